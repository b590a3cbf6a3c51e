import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import Database from "better-sqlite3";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { storeHistory } from "../support/history.ts";
import { ENGINES, Site, scratch } from "../support/site.ts";

const sites = [];
async function newSite(engine?) {
  const site = await Site.create(engine);
  sites.push(site);
  return site;
}
const dumpAll = (store, ids = [1, 2, 3, 4]) => Promise.all(ids.map((id) => dumpRun(store, id)));
const runCount = async (site) => (await site.json(["playbook", "list"])).length;

let source, live, stored, exported;
beforeAll(async () => {
  source = await newSite();
  const store = await source.store();
  live = await storeHistory(store);
  stored = await dumpAll(store);
  exported = (await source.cli(["export"])).stdout;
});
afterAll(() => Promise.all(sites.map((site) => site.close())));

describe.each(ENGINES)("into %s", (engine) => {
  test("an export comes back exactly, and a second import adds nothing", async () => {
    const [target, file] = [await newSite(engine), join(scratch(), "runs.jsonl.gz")];
    expect((await source.cli(["export", "-o", file])).code).toBe(0);
    expect(await target.cli(["import", file])).toMatchObject({ code: 0, stdout: "Imported 4 runs with 11 results.\n" });
    expect((await target.cli(["import", file])).stdout).toBe("Imported 0 runs with 0 results. 4 were here already.\n");
    expect(await dumpAll(await target.store())).toEqual(stored);
    expect((await target.cli(["export"])).stdout).toBe(exported);
  });

  test("through a server, and from one server to another by its URL", async () => {
    const [target, third] = [await newSite(engine), await newSite()];
    const env = { PLAYTRAIL_URL: (await target.serve()).url };
    expect((await third.cli(["import", "-"], { env, input: exported })).code).toBe(0);
    expect((await third.cli(["export"], { env })).stdout).toBe(exported);
    expect((await third.cli(["import", env.PLAYTRAIL_URL])).code).toBe(0);
    expect(await dumpAll(await third.store())).toEqual(stored);
  });

  test("a kill in the middle of a large run leaves nothing of it, and the next import finishes", async () => {
    const big = new RunBuilder();
    for (let task = 0; task < 60; task++) {
      big.task(`Task ${task}`);
      for (let host = 0; host < 200; host++)
        big.result(`web${host}`, "ok", { msg: `${task} ${host} ${"é".repeat(300)}` });
    }
    const [target, temporary] = [await newSite(engine), scratch()];
    const file = join(scratch({ "big.jsonl": exported + big.end().lines }), "big.jsonl");
    const store = await target.store();
    const importing = target.start(["import", file], { env: { TMPDIR: temporary } });
    // Nothing of an open transaction can be seen but its traces.
    const writing = async () => {
      if (engine === "sqlite")
        return (
          readFileSync(join(target.home, "playtrail.db-wal")).length > 0 &&
          isLocked(join(target.home, "playtrail.db")) &&
          (await store.driver.query("select id from playbooks", [], "all")).length === 4
        );
      return (await store.driver.query("select last_value from results_id_seq", [], "all"))[0][0] > 500;
    };
    await expect.poll(writing, { interval: 10 }).toBe(true);
    importing.child.kill("SIGKILL");
    expect((await importing.done).signal).toBe("SIGKILL");
    expect(await store.driver.query("select count(*) from results", [], "all")).toEqual([[11]]);
    expect(readdirSync(temporary)).toEqual([]);
    expect((await target.cli(["import", file])).stdout).toBe(
      "Imported 1 run with 12,000 results. 4 were here already.\n",
    );
    expect(
      await target.json([
        "result",
        "show",
        String((await target.json(["result", "list", "--order=-id", "--limit=1"]))[0].id),
        "--long",
      ]),
    ).toMatchObject({ content: { msg: `59 199 ${"é".repeat(300)}` } });
  });
});

function isLocked(path) {
  const probe = new Database(path, { timeout: 0 });
  try {
    probe.exec("begin immediate; rollback");
    return false;
  } catch {
    return true;
  } finally {
    probe.close();
  }
}

test("ids and filters choose the runs", async () => {
  const paths = async (...args) =>
    (await source.cli(["export", ...args])).stdout.match(
      /(?<="run.start".*"relative_path":"|"path":"\/srv\/ops\/)\w+(?=\.yml","root")/g,
    );
  expect(await paths("2", "latest", "2")).toEqual(["backup", "patch"]);
  expect(await paths("--status", "completed")).toEqual(["backup"]);
  const file = join(scratch(), "none.jsonl");
  expect(await source.cli(["export", "1", "99", "-o", file])).toMatchObject({
    code: 1,
    stderr: "playtrail: There is no playbook 99.\n",
  });
  expect(existsSync(file)).toBe(false);
  expect((await source.cli(["export", "-o", join(source.home, "playtrail.db")])).stderr).toContain("is a database");
  expect((await source.cli(["export", "-o", join(file, "x")])).stderr).toMatch(
    /Cannot write .*: no such file or directory/,
  );
});

test("a run that was exported while it ran goes on from its spool, or is completed by a later export", async () => {
  const [continued, replaced] = [await newSite(), await newSite()];
  for (const site of [continued, replaced]) await site.cli(["import", "-"], { input: exported });
  const store = await continued.store();
  await live.result("web2", "changed").end().into(store);
  expect((await dumpRun(store, 4)).run).toMatchObject({ status: "completed", results: 2 });

  const { stdout } = await replaced.cli(["import", "-"], { input: (await continued.cli(["export", "4"])).stdout });
  expect(stdout).toContain("1 of them had been unfinished here");
  const [{ id }] = await replaced.json(["playbook", "list"]);
  expect(await dumpRun(await replaced.store(), id)).toEqual(await dumpRun(store, 4));
  expect(await runCount(replaced)).toBe(4);
});

test.each([
  ["a byte-order mark and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["no last line end", (text) => text.trimEnd()],
  ["itself after it", (text) => text + text],
])("an export with %s", async (_name, save) => {
  const [target, folder] = [await newSite(), scratch({ runs: save(exported) })];
  expect((await target.cli(["import", join(folder, "runs")])).code).toBe(0);
  expect((await target.cli(["export"])).stdout).toBe(exported);
});

test("a damaged export is named as such, and only its whole runs come in", async () => {
  const lines = exported.split(/(?<=\n)/);
  const second = lines.findIndex((line, at) => at && line.includes('"run.start"'));
  const cases: [unknown, RegExp, number][] = [
    [lines.slice(0, second - 1).join(""), /cut short: the run of \/srv\/ops\/site.yml has no end/, 0],
    [lines.slice(0, second + 3).join(""), /cut short: the run of \/srv\/ops\/backup.yml/, 1],
    [lines.slice(0, second).join(""), /cut short: more runs should follow/, 1],
    [
      lines
        .slice(0, second + 2)
        .join("")
        .slice(0, -9),
      new RegExp(`line ${second + 2}: not valid JSON`),
      1,
    ],
    [lines.toSpliced(9, 1).join(""), /damaged: line 10/, 0],
    [lines.slice(1).join(""), /line 1: this event does not follow/, 0],
    [exported.replace('"v":1', '"v":2'), /unknown format version 2/, 0],
    [gzipSync(exported).subarray(0, 300), /gzip file that is damaged or cut short/, 0],
    [Buffer.from(exported.replace("Deploy", "D\xe9ploy"), "latin1"), /not UTF-8/, 0],
  ];
  for (const [content, message, whole] of cases) {
    const target = await newSite();
    expect(await target.cli(["import", join(scratch({ runs: content }), "runs")])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
    expect(
      (await (await target.store()).driver.query("select id from playbooks", [], "all")).length,
      String(message),
    ).toBe(whole);
  }
});

test("a wrong file is called what it is", async () => {
  const folder = scratch({
    empty: "",
    "site.yml": "---\n- hosts: all\n",
    page: "<!doctype html>",
    "a.json": '[{"id": 1}]',
    zip: "PK\x03\x04",
    log: "PLAY [all]",
    "server/ansible.sqlite": "",
  });
  new Database(join(folder, "other.db")).exec("create table notes (id)").close();
  writeFileSync(join(folder, "other.db.gz"), gzipSync(readFileSync(join(folder, "other.db"))));
  const kinds = {
    empty: "empty",
    "site.yml": "YAML",
    page: "HTML",
    "a.json": "JSON, but not",
    zip: "a zip archive",
    log: "plain text",
    "other.db": "a SQLite database, but not ARA's",
    "other.db.gz": "a SQLite database, which must be a plain file",
    ".": "a folder with no job_events",
  };
  const target = await newSite();
  const { code, stdout, stderr } = await target.cli(
    ["import", ...Object.keys(kinds), "absent", join(source.home, "playtrail.db")],
    { cwd: folder },
  );
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  for (const [name, kind] of Object.entries(kinds)) expect(stderr).toContain(`Cannot import ${name}: it is ${kind}`);
  expect(stderr).toContain("Cannot import absent: no such file or directory.");
  expect(stderr).toContain("it is a Playtrail database");
  expect(await runCount(target)).toBe(0);
});
