/** A server never stands open by accident, and a recorder cannot change what is on record. */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder, smallRun, toLines } from "../support/events.ts";
import { bearer } from "../support/http.ts";
import { ENGINES, psql, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterAll);
const PROXIED = [{ PLAYTRAIL_PUBLIC_URL: "https://ops.example.org" }, { PLAYTRAIL_TRUSTED_PROXIES: "127.0.0.1" }];

describe.each(ENGINES)("behind a proxy on %s", (engine) => {
  test.each(PROXIED)("a database with no login is refused, also once it holds runs: %j", async (env) => {
    const site = await newSite(engine, env);
    await expect(site.serve()).rejects.toThrow(/has no user or token.*--allow-anonymous/);
    await site.cli(["import", "-"], { input: smallRun().lines });
    await expect(site.serve()).rejects.toThrow(/has no user or token/);
    expect(await (await site.serve({ args: ["--allow-anonymous"] })).get("whoami")).toMatchObject({ role: "admin" });
  });

  test("a database of an earlier release goes on, with a warning", async () => {
    const site = await newSite(engine, PROXIED[0]);
    if (engine === "sqlite") cpSync("test/releases/0.2.0/playtrail.db", join(site.home, "playtrail.db"));
    else await psql(site.env.PLAYTRAIL_DB, readFileSync("test/releases/0.2.0/postgres.sql", "utf8"));
    await (await site.store()).write((tx) => tx.raw.script("delete from users; delete from tokens"));
    const server = await site.serve();
    expect((await server.get("playbooks")).count).toBe(1);
    await expect.poll(() => server.process.output.stderr).toMatch(/"warn".*ANYONE WHO REACHES THIS SERVER IS AN ADMIN/);
  });

  test("a server that started with a login keeps it when its database loses all users", async () => {
    const site = await newSite(engine, PROXIED[0]);
    await site.cli(["token", "create", "--role", "read"]);
    const server = await site.serve();
    await (await site.store()).write((tx) => tx.raw.script("delete from tokens"));
    expect((await server.ask("whoami")).status).toBe(401);
  });
});

describe.each(ENGINES)("a recorder on %s", (engine) => {
  let site, server, store, recorder, admin;
  const token = async (role) => bearer((await site.cli(["token", "create", "--role", role])).stdout.trim());
  beforeAll(async () => {
    site = await newSite(engine);
    recorder = await token("record");
    admin = await token("admin");
    server = await site.serve();
    store = await site.store();
  });

  const rest = (method, path, body, headers = recorder) =>
    server.ask(path, { method, body: JSON.stringify(body), headers });
  const audited = async (id) =>
    (await server.get("audit", { headers: admin })).results
      .filter(({ target }) => target === String(id))
      .map(({ actor, action }) => `${actor} ${action}`);

  async function failedRun(start = {}) {
    const run = new RunBuilder({ labels: ["prod"], ...start }).task("Ping").result("web1", "failed");
    run.add("record", { key: "ticket", value: "A-1" }).end();
    const { id } = (await server.post(run.lines, recorder)).runs[0];
    const idOf = async (list) => (await server.get(`${list}?playbook=${id}`, { headers: admin })).results[0].id;
    const event = (type, fields) => toLines([{ v: 1, run: run.uuid, seq: 100, at: run.clock, type, ...fields }]);
    return { id, idOf, event };
  }

  test("can neither pin nor unpin", async () => {
    const { id, event } = await failedRun({ pinned: true });
    expect((await dumpRun(store, id)).run.pinned).toBe(false);
    expect((await server.offer(event("run.update", { pinned: true }), recorder)).status).toBe(403);
    await server.post(event("run.update", { pinned: true }), admin);
    expect((await server.offer(event("run.update", { seq: 101, pinned: false }), recorder)).status).toBe(403);
    await server.offer(event("run.start", { seq: 102, path: "/srv/ops/site.yml", pinned: false }), recorder);
    expect((await dumpRun(store, id)).run.pinned).toBe(true);
    expect(await audited(id)).toEqual(["token:2 playbook.pin"]);
  });

  test("cannot change a run from the callback that has ended, by events or by REST", async () => {
    const { id, idOf, event } = await failedRun();
    const before = await dumpRun(store, id);
    const events = [
      event("run.end", { outcome: "completed", exit_code: 0 }),
      event("run.end", { seq: 2 ** 41, outcome: "completed" }),
      event("result", { task: 1, host: "web1", status: "ok", started: 1, content: {} }),
      event("host", { host: "web1", facts: {} }),
      event("file", { path: "/srv/ops/site.yml", content: "other" }),
      event("task.end", { task: 1, status: "completed" }),
      event("run.update", { user: "someone else" }),
      event("run.update", { remove_labels: ["prod"] }),
      event("record", { key: "ticket", value: "B-2" }),
    ];
    const answers = [
      ...(await Promise.all(events.map((lines) => server.offer(lines, recorder)))),
      await rest("PATCH", `playbooks/${id}`, { status: "completed" }),
      await rest("PATCH", `playbooks/${id}`, { status: "running" }),
      await rest("PATCH", `playbooks/${id}`, { started: "2020-01-01T00:00:00Z" }),
      await rest("PATCH", `playbooks/${id}`, { labels: [] }),
      await rest("PATCH", `results/${await idOf("results")}`, { status: "ok" }),
      await rest("PATCH", `tasks/${await idOf("tasks")}`, { status: "completed" }),
      await rest("PATCH", `hosts/${await idOf("hosts")}`, { failed: 0 }),
      await rest("PATCH", `records/${await idOf("records")}`, { key: "other" }),
      await rest("POST", "hosts", { playbook: id, name: "web9" }),
    ];
    expect(answers).toMatchObject(answers.map(() => ({ status: 403, code: "run_ended" })));
    expect(await dumpRun(store, id)).toEqual(before);
  });

  test("can add labels and records to it, and fill its gaps, but not with another end", async () => {
    const { id, event } = await failedRun();
    await server.post(
      event("run.update", { labels: ["seen"] }) + event("record", { seq: 101, key: "a", value: 1 }),
      recorder,
    );
    expect((await rest("PATCH", `playbooks/${id}`, { labels: ["prod", "seen", "more"] })).status).toBe(200);
    expect((await rest("POST", "records", { playbook: id, key: "b", value: 2, type: "text" })).status).toBe(201);
    expect(await dumpRun(store, id)).toMatchObject({ labels: ["more", "prod", "seen"], run: { records: 3 } });
    expect(await audited(id)).toEqual([]);

    const { events } = smallRun({}, "failed");
    const [late] = events.splice(4, 1);
    await server.post(toLines(events), recorder);
    expect((await server.offer(toLines([{ ...late, type: "run.end", outcome: "completed" }]), recorder)).status).toBe(
      403,
    );
    expect((await server.post(toLines([late]), recorder)).accepted).toBe(1);
  });

  test("an admin's edit of an ended run is audited, and so is a recorder's of a run from ARA", async () => {
    const own = await failedRun();
    await rest("PATCH", `results/${await own.idOf("results")}`, { status: "ok" }, admin);
    await server.post(own.event("run.end", { outcome: "completed" }), admin);
    expect(await audited(own.id)).toEqual(Array(2).fill("token:2 playbook.edit"));

    const { id } = await rest("POST", "playbooks", { ansible_version: "2.18", path: "/a.yml", status: "running" });
    await rest("PATCH", `playbooks/${id}`, { status: "failed" });
    expect(await audited(id)).toEqual([]);
    await rest("PATCH", `playbooks/${id}`, { status: "completed" });
    expect(await audited(id)).toEqual(["token:1 playbook.edit"]);
  });
});
