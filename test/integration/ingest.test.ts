import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { storeOn } from "../../db/engine/store.ts";
import { parseEvents } from "../../db/model/events/parse.ts";
import { bodies } from "../../db/schema/index.ts";
import { ingest } from "../../db/write/ingest/index.ts";
import { expireSilentRuns } from "../../db/write/ingest/open-work.ts";
import { ingestTogether } from "../../db/write/ingest/together.ts";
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

  test("keeps 1.0 apart from 1 in contents, facts, the API, an export and the CLI", async () => {
    const content = '{"version":1.0,"count":1,"list":[-2.0,1e+16,2.5],"elapsed":0.0,"text":"3.0,"}';
    const run = new RunBuilder()
      .task("Set")
      .result("web1", "ok", "CONTENT")
      .add("host", { host: "web1", facts: "CONTENT" });
    const lines = run.lines.replaceAll('"CONTENT"', content);
    const other = await Site.create(engine);
    onTestFinished(() => other.close());
    const server = await other.serve();
    await server.post(lines.replace('"line":4', '"line":4.0'));
    for (const path of ["results/1", "hosts/1", "playbooks/1/events"]) {
      expect(await (await server.fetch(path)).text()).toContain(content);
    }
    expect((await other.cli(["result", "show", "1", "--long", "-f", "yaml"])).stdout).toMatch(
      /version: 1\.0\n +count: 1\n/,
    );
    expect((await server.get("search?q=fact:version=1.0")).hosts).toHaveLength(1);
    expect((await server.get("tasks/1")).lineno).toBe(4);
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
      const run = new RunBuilder({ root, git: { remote: "git@git.example.org:ops/shop.git" } })
        .task("Same", { line: 4 + shift })
        .task("Same", { line: 9 + shift });
      const stored = await dumpRun(store, await run.task("Same", { line: 4 + shift }).into(store));
      return [stored.run.historyKey, ...stored.tasks.map((task) => task.key)];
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

  /** How many statements `work` sends in its transactions. */
  async function queriesOf(work) {
    let queries = 0;
    const counted = (tx) =>
      new Proxy(tx, {
        get:
          (target, name) =>
          (...args) =>
            ++queries && target[name](...args),
      });
    const transaction = (inner) => store.driver.transaction((tx) => inner(counted(tx)), {});
    await work(storeOn({ ...store.driver, transaction }));
    return queries;
  }

  test("a batch's queries do not grow with its results", async () => {
    const queriesFor = (hosts) => {
      const run = new RunBuilder().task("Ping");
      for (let host = 0; host < hosts; host++) run.result(`node${host}`, "ok", { msg: `${hosts} ${host}` });
      return queriesOf((counting) => run.end().into(counting));
    };
    expect(await queriesFor(400)).toBe(await queriesFor(2));
  });

  const onWire = (events, options = {}) => ({ bytes: Buffer.from(toLines(events)), options });

  test("a group's queries do not grow with its runs", async () => {
    const queriesFor = async (count) => {
      const runs = Array.from({ length: count }, () => new RunBuilder().task("First").result("web1"));
      await ingestTogether(
        store,
        runs.map(({ events }) => onWire(events)),
      );
      const batches = runs.map((run) => {
        const sent = run.events.length;
        run.result("web2", "changed", { msg: run.uuid, warnings: ["slow"] }).task("Second");
        return onWire(run.add("host.start", { task: 2, host: "web1" }).events.slice(sent));
      });
      return queriesOf(async (counting) => {
        for (const outcome of await ingestTogether(counting, batches)) expect(outcome).toHaveProperty("receipt");
      });
    };
    expect(await queriesFor(40)).toBe(await queriesFor(2));
  });

  test("runs that are stored together, in any pieces and with repeats, are as they would be alone", async () => {
    const expected = await dumpRun(store, await richRun().into(store));
    const runs = [1, 2, 3, 5, 8, 100].map((size) => ({ size, events: richRun().events }));
    const ids = new Set<number>();
    for (let turn = 0; turn < runs[0].events.length; turn++) {
      const pieces = runs.map(({ size, events }) => events.slice(turn * size, (turn + 1) * size));
      const batches = [...pieces, pieces[1]].filter((piece) => piece.length).map((piece) => onWire(piece));
      for (const outcome of await ingestTogether(store, batches)) ids.add((outcome as any).receipt.runs[0].id);
    }
    expect(ids.size).toBe(runs.length);
    for (const id of ids) expect(await dumpRun(store, id)).toEqual(expected);
  });

  test("a batch that is refused halfway leaves nothing, and those beside it are stored", async () => {
    const [theirs, fresh, before, after] = [richRun(), richRun(), richRun(), richRun()];
    await ingestTogether(store, [onWire(theirs.events.slice(0, 3), { owner: "token:1", role: "record" })]);
    const intruder = onWire([...fresh.events, ...theirs.events], { owner: "token:2", role: "record" });
    const outcomes = await ingestTogether(store, [onWire(before.events), intruder, onWire(after.events)]);
    expect(outcomes).toMatchObject([
      { receipt: { accepted: before.events.length } },
      { error: { status: 403 } },
      { receipt: { accepted: after.events.length } },
    ]);
    expect((await ingest(store, parseEvents(fresh.lines))).duplicates).toBe(0);
  });
});
