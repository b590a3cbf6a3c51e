import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ingest } from "../../db/ingest/index.ts";
import { expireSilentRuns } from "../../db/ingest/settle.ts";
import { parseEvents } from "../../db/model/parse-events.ts";
import { bodies } from "../../db/schema/index.ts";
import { storeOn } from "../../db/store.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder, toLines } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const ODD = {
  big: 9007199254740993n,
  nul: "a\0b",
  mark: "\0",
  half: "\ud83d",
  stdout: "one\r\ntwo\n",
  stdout_lines: ["one", "two"],
  stderr: "x",
  stderr_lines: ["not a copy"],
  start: "2026-01-02 03:04:05.678901",
  ...JSON.parse('{"__proto__": {"own": true}}'),
};

function richRun() {
  return new RunBuilder({ at: 1_700_000_000_000, labels: ["prod", "web"] })
    .file("site.yml", "- hosts: all\n")
    .play("First")
    .task("Install")
    .result("web1", "changed", { diff: { before: "a", after: "b" }, warnings: ["slow mirror"] }, { took: 30 })
    .result("web2", "ignored", { msg: "no", warnings: ["slow mirror"] }, { changed: true })
    .add("host", { host: "web1", facts: { ansible_distribution: "Debian", ansible_uptime_seconds: 5 } })
    .task("Odd\0name")
    .result("web1", "ok", ODD, { delegated_to: ["bastion"], exposed: ["vault"] })
    .result("web2", "tolerated", { msg: "timeout" }, { took: 5 })
    .play("Second")
    .task("Install")
    .result("web1", "rescued", { msg: "first try" }, { retries: [{ at: 1, content: { rc: 1 } }] })
    .result("web2", "failed", { msg: "broken" }, { took: 50 })
    .add("record", { key: "version", value: { tag: "1.2" }, record_type: "dict" })
    .add("notice", { kind: "deprecation", message: "old syntax", version: "2.23" })
    .end();
}

describe.each(ENGINES)("ingest on %s", (engine) => {
  let site, store;
  const send = async (events) => (await ingest(store, parseEvents(toLines(events)))).runs[0].id;
  beforeAll(async () => {
    site = await Site.create(engine);
    store = await site.store();
  });
  afterAll(() => site.close());

  test("keeps counts on the run, its tasks and its hosts", async () => {
    const { run, tasks, hosts, plays, notices, labels } = await dumpRun(store, await richRun().into(store));
    expect(run).toMatchObject({
      status: "failed",
      exitCode: 2,
      plays: 2,
      tasks: 3,
      hosts: 3,
      results: 6,
      duration: 90,
    });
    expect(run).toMatchObject({ ok: 1, changed: 1, ignored: 1, tolerated: 1, rescued: 1, failed: 1, records: 1 });
    expect(labels).toEqual(["prod", "web"]);
    expect(plays.map((play) => [play.tasks, play.results, play.duration])).toEqual([
      [2, 4, 40],
      [1, 2, 50],
    ]);
    expect(tasks.map((task) => [task.status, task.busy, task.slowestDuration])).toEqual([
      ["completed", 40, 30],
      ["completed", 15, 10],
      ["failed", 60, 50],
    ]);
    expect(hosts[2]).toMatchObject({ name: "web2", ok: 2, changed: 1, ignored: 2, failed: 1, unreachable: 0 });
    expect(notices.map(({ kind, message, count }) => [kind, message, count])).toEqual([
      ["warning", "slow mirror", 2],
      ["exposure", "vault", 1],
      ["deprecation", "old syntax", 1],
    ]);
  });

  test("gives back any value exactly", async () => {
    const { results } = await dumpRun(store, await richRun().into(store));
    expect(Object.entries(results[2].content)).toEqual(Object.entries(ODD));
  });

  test("any split into batches, with any repeats, gives the same run", async () => {
    const expected = await dumpRun(store, await richRun().into(store));
    const steps = fc.array(fc.record({ back: fc.nat(8), on: fc.integer({ min: 1, max: 9 }) }), { minLength: 40 });
    const property = fc.asyncProperty(steps, async (plan) => {
      const { events } = richRun();
      let [id, sent] = [0, 0];
      for (const { back, on } of plan) {
        if (sent < events.length) id = await send(events.slice(Math.max(0, sent - back), sent + on));
        sent += on;
      }
      expect(await dumpRun(store, id)).toEqual(expected);
    });
    await fc.assert(property, { seed: 20261220, numRuns: 15 });
  });

  test.each(["task.start", "play.start", "file", "result"])("a %s that comes last fills its gap", async (type) => {
    const expected = await dumpRun(store, await richRun().into(store));
    const { events } = richRun();
    const late = events.findLast((event) => event.type === type);
    await send(events.filter((event) => event !== late));
    expect(await dumpRun(store, await send([late]))).toEqual(expected);
  });

  test("concurrent copies of one batch are stored once", async () => {
    const { events } = richRun();
    const ids = await Promise.all(Array.from({ length: 6 }, () => send(events)));
    expect(new Set(ids).size).toBe(1);
    expect((await dumpRun(store, ids[0])).results).toHaveLength(6);
  });

  test("a task keeps its identity when lines are inserted and the checkout moves", async () => {
    const keys = async (root, shift) => {
      const run = new RunBuilder({ root }).task("Same", { line: 4 + shift }).task("Same", { line: 9 + shift });
      const stored = await dumpRun(store, await run.task("Same", { line: 4 + shift }).into(store));
      return [stored.run.key, ...stored.tasks.map((task) => task.key)];
    };
    const [first, second] = [await keys("/builds/1", 0), await keys("/builds/2", 7)];
    expect(second).toEqual(first);
    expect(first[1]).not.toBe(first[2]);
    expect(first[1]).toBe(first[3]);
  });

  test("results that differ only in their clocks share one body", async () => {
    const count = async () => (await store.db.select({ id: bodies.id }).from(bodies)).length;
    const before = await count();
    const run = new RunBuilder().task("Uptime");
    for (const second of [1, 2, 3])
      run.result(`h${second}`, "ok", { stdout: "up", end: `2026-01-01 00:00:0${second}` });
    await run.into(store);
    expect(await count()).toBe(before + 1);
  });

  test("names of any length are kept", async () => {
    const name = Array.from({ length: 3000 }, (_, at) => (at * 7919).toString(36)).join("");
    const run = new RunBuilder({ name, labels: [name] }).play(name).task(name).result(name);
    const stored = await dumpRun(store, await run.into(store));
    expect([stored.run, stored.plays[0], stored.tasks[0], stored.hosts[0]].map((row) => row.name)).toEqual(
      Array(4).fill(name),
    );
    expect(stored.labels).toEqual([name]);
  });

  test("an interrupted run keeps the hosts that were on a task", async () => {
    const run = new RunBuilder().task("Slow").result("web1").add("host.start", { task: 1, host: "web2" });
    run.clock += 5000;
    const stored = await dumpRun(store, await run.add("run.end", { outcome: "interrupted" }).into(store));
    expect(stored.run).toMatchObject({ status: "failed", outcome: "interrupted" });
    expect(stored.tasks[0]).toMatchObject({ status: "failed", duration: 5010 });
    expect(stored.pending).toMatchObject([{ host: "web2", task: 1 }]);
  });

  test("a silent run expires, and late events still complete it", async () => {
    const run = new RunBuilder().task("Slow").result("web1");
    const id = await run.into(store);
    expect(await expireSilentRuns(store, 60_000)).not.toContain(id);
    expect(await expireSilentRuns(store, -1000)).toContain(id);
    expect(await dumpRun(store, id)).toMatchObject({ run: { status: "expired" }, tasks: [{ status: "expired" }] });
    await send([{ v: 1, run: run.uuid, seq: 0, at: Date.now(), type: "heartbeat" }]);
    expect(await dumpRun(store, id)).toMatchObject({ run: { status: "running", ended: null } });
    await expireSilentRuns(store, -1000);
    await run.result("web2").end().into(store);
    expect(await dumpRun(store, id)).toMatchObject({ run: { status: "completed" }, tasks: [{ status: "completed" }] });
  });

  test("a batch's queries do not grow with its results", async () => {
    const queriesFor = async (hosts) => {
      let queries = 0;
      const counted = (tx) =>
        new Proxy(tx, {
          get:
            (target, name) =>
            (...args) =>
              ++queries && target[name](...args),
        });
      const driver = {
        ...store.driver,
        transaction: (work) => store.driver.transaction((tx) => work(counted(tx)), false),
      };
      const run = new RunBuilder().task("Ping");
      for (let host = 0; host < hosts; host++) run.result(`node${host}`, "ok", { msg: `${hosts} ${host}` });
      await run.end().into(storeOn(driver));
      return queries;
    };
    expect(await queriesFor(400)).toBe(await queriesFor(2));
  });
});
