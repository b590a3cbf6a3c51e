import { spawnSync } from "node:child_process";
import { appendFileSync, copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { machineId } from "../../db/write/spool-liveness.ts";
import { RunBuilder, toLines } from "../support/events.ts";
import { Site, scratch } from "../support/site.ts";

let site;
beforeEach(async () => (site = await Site.create()));
afterEach(() => site.close());

function spool(run, text, url = null) {
  const folder = join(site.home, "spool", run.uuid);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "meta.json"), JSON.stringify({ v: 1, url }));
  writeFileSync(join(folder, "events.jsonl"), text);
  return folder;
}
const finished = () =>
  new RunBuilder()
    .task("Ping")
    .result("web1", "ok", { msg: "é".repeat(1_500_000) })
    .result("web2")
    .end();
const listed = async () => (await site.json(["playbook", "list"])).map(({ status, results }) => [status, results]);

test("whole lines are taken in, a half-written one waits, and the folder goes with the run's end", async () => {
  const run = finished();
  const cut = run.lines.lastIndexOf("web2");
  const folder = spool(run, run.lines.slice(0, cut));
  expect(await listed()).toEqual([["running", 1]]);
  appendFileSync(join(folder, "events.jsonl"), run.lines.slice(cut));
  expect(await listed()).toEqual([["completed", 2]]);
  expect(existsSync(folder)).toBe(false);
});

test("a spool that is meant for a server stays out of the local database", async () => {
  const run = finished();
  const folder = spool(run, run.lines, "https://playtrail.example.org");
  expect([await listed(), existsSync(folder)]).toEqual([[], true]);
});

test("a damaged line is kept aside, and holds up nothing", async () => {
  const run = finished();
  const folder = spool(run, `${toLines(run.events.slice(0, 3))}{"v":1,"bro\n${toLines(run.events.slice(3))}`);
  expect((await site.cli(["playbook", "list"])).stderr).toMatch(/kept aside .*not valid JSON/);
  expect(await listed()).toEqual([["completed", 2]]);
  expect(readFileSync(join(folder, "rejected.jsonl"), "utf8")).toBe('{"v":1,"bro\n');
});

test("a spool of a newer format is left as it is, with a message", async () => {
  const run = finished();
  const folder = spool(run, run.lines.replaceAll('"v":1', '"v":2'));
  expect((await site.cli(["playbook", "list"])).stderr).toMatch(/unknown format version 2/);
  expect([await listed(), existsSync(join(folder, "rejected.jsonl"))]).toEqual([[], false]);
});

test("a run that was deleted while it ran stays deleted, and its spool goes when it ends", async () => {
  const run = finished();
  const folder = spool(run, toLines(run.events.slice(0, 5)));
  await site.cli(["playbook", "delete", "1"]);
  appendFileSync(join(folder, "events.jsonl"), `not JSON\n${toLines(run.events.slice(5))}`);
  expect([await listed(), existsSync(folder)]).toEqual([[], false]);
});

test("a database that was restored from a backup gets what it has lost", async () => {
  const run = finished();
  const folder = spool(run, toLines(run.events.slice(0, 3)));
  await listed();
  const backup = join(scratch(), "backup.db");
  await site.cli(["backup", backup]);
  appendFileSync(join(folder, "events.jsonl"), toLines(run.events.slice(3, 5)));
  expect(await listed()).toEqual([["running", 1]]);
  for (const ending of ["-wal", "-shm"]) rmSync(join(site.home, `playtrail.db${ending}`), { force: true });
  copyFileSync(backup, join(site.home, "playtrail.db"));
  appendFileSync(join(folder, "events.jsonl"), toLines(run.events.slice(5)));
  expect([await listed(), existsSync(folder)]).toEqual([[["completed", 2]], false]);
});

test("a run whose processes are gone ends as interrupted", async () => {
  const run = finished();
  const folder = spool(run, toLines(run.events.slice(0, 5)));
  writeFileSync(join(folder, "meta.json"), JSON.stringify({ machine: machineId(), pid: spawnSync("true").pid }));
  expect(await site.json(["playbook", "list", "--long"])).toMatchObject([{ outcome: "interrupted", results: 1 }]);
  expect(existsSync(folder)).toBe(false);
});
