import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { storeOn } from "../../db/engine/store.ts";
import { listChanges } from "../../db/read/pages/diffs.ts";
import { listFailures } from "../../db/read/pages/failures.ts";
import { gridSize, gridTile } from "../../db/read/pages/grid.ts";
import { listHosts } from "../../db/read/pages/hosts.ts";
import { findResult, resultHistory } from "../../db/read/pages/result.ts";
import { listResults } from "../../db/read/pages/results.ts";
import { findRun } from "../../db/read/pages/run.ts";
import { listRuns, pulse } from "../../db/read/pages/runs.ts";
import { listRunTasks, listTasks } from "../../db/read/pages/tasks.ts";
import { stragglers, timeByTask } from "../../db/read/pages/timeline.ts";
import { why } from "../../db/read/why/index.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const PAGE = { page: 1, size: 50 };

describe.each(ENGINES)("page queries on %s", (engine) => {
  let site, store;
  beforeAll(async () => {
    site = await Site.create(engine);
    store = await site.store();
  });
  afterAll(() => site.close());

  test("failures group across serial batches, and leave out another run's that arrived in between", async () => {
    const run = new RunBuilder().task("Check", { line: 7 }).result("web1", "failed", { msg: "web1 has 3 MB left" });
    const id = await run.into(store);
    await new RunBuilder()
      .task("Check", { line: 7 })
      .result("other", "failed", { msg: "other has 3 MB left" })
      .into(store);
    run.play().task("Check", { line: 7 }).result("web2", "failed", { msg: "web2 has 41 MB left" });
    await run
      .result("web3", "rescued", { msg: "web3 has 1 MB left" })
      .result("web4", "failed", { msg: "No" })
      .into(store);

    const { rows } = await listFailures(store, id, PAGE);
    expect(rows.map(({ members }) => members.map(({ host }) => host))).toEqual([["web1", "web2"], ["web4"]]);
    expect((await listFailures(store, id, { page: 1, size: 1 })).total).toBe(2);
    expect((await listFailures(store, id, { page: 2, size: 1 })).rows[0].members).toMatchObject([{ host: "web4" }]);
  });

  test("a failure quotes the first host that it lists, whichever host failed first", async () => {
    const names = Array.from({ length: 14 }, (_, at) => `web${10 + at}`);
    for (const order of [names, names.toReversed()]) {
      const run = new RunBuilder().task("Check");
      for (const host of order) run.result(host, "failed", { msg: `${host} has no room` });
      const id = await run.result("db1", "failed", { msg: "No" }).into(store);
      expect((await why(store, id, 5)).failures).toMatchObject([
        { error: "web10 has no room", hosts: names.slice(0, 12), host_count: 14 },
        { error: "No", hosts: ["db1"], host_count: 1 },
      ]);
    }
  });

  test("in the grid the batches of a serial play share their rows, and a repeated task does not", async () => {
    const run = new RunBuilder();
    for (const [host, last] of [
      ["web1", "ok"],
      ["web2", "failed"],
    ]) {
      run.play("Roll", { uuid: "same" }).task("Step", { line: 1 }).result(host);
      run.task("Step", { line: 1 }).result(host, last);
    }
    const id = await run.play("Other").task("Step", { line: 1 }).result("web1", "changed").end().into(store);
    const outcomes = async (filter) =>
      (await gridTile(store, id, filter, { task: 0, host: 0, size: 40 })).cells.map((row) =>
        row.map((cell) => cell?.[1]).join(),
      );
    expect(await outcomes({})).toEqual(["ok,ok", "ok,failed", "changed,"]);
    expect(await outcomes({ only: "errors" })).toEqual(["failed"]);
    expect(await gridSize(store, id, {})).toEqual({ tasks: 3, hosts: 2 });
  });

  test("the rest wait for the slowest host, and not for one that alone did not skip", async () => {
    const run = new RunBuilder().task("All");
    for (const [host, took] of Object.entries({ a: 100, b: 300, c: 5200 })) run.result(host, "ok", {}, { took });
    run.task("One").result("a", "ok", {}, { took: 9000 }).result("b", "skipped").result("c", "skipped");
    expect(await stragglers(store, await run.end().into(store))).toMatchObject([{ name: "c", lag: 5000, tasks: 1 }]);
  });

  test("the pulse moves when a run begins, goes on and ends, and only then", async () => {
    const run = new RunBuilder();
    const seen = [await pulse(store)];
    for (const step of [() => run, () => run.task("Step"), () => run, () => run.end()]) {
      await step().into(store);
      seen.push(await pulse(store));
    }
    expect(seen.slice(1).map((now, at) => now !== seen[at])).toEqual([true, true, false, true]);
  });
});

test("lists never read the results table, and a run's pages go by its narrowest index", async () => {
  const site = await Site.create();
  const real = await site.store();
  const content = { diff: { before: "a", after: "b" } };
  const run = await findRun(
    real,
    await new RunBuilder().task("Step").result("web1", "failed", content).end().into(real),
  );
  const result = await findResult(real, 1);

  /** How the queries of `work` reach results. */
  async function indexesOf(work) {
    const steps = [];
    const query = async (text, params, method) => {
      const plan: any[] = await real.driver.query(`explain query plan ${text}`, params, "execute");
      steps.push(...plan.map(({ detail }) => detail).filter((step) => /^(SCAN|SEARCH) results\b/.test(step)));
      return real.driver.query(text, params, method);
    };
    await work(storeOn({ ...real.driver, query }));
    const names = steps
      .filter((step) => !step.includes("rowid=?"))
      .map((step) => /^SEARCH.*INDEX (\w+)/.exec(step)?.[1] ?? step);
    return [...new Set(names)].sort();
  }
  const results = (filter) => (store) => listResults(store, run.id, filter, undefined, PAGE);
  const cases: [(store) => unknown, string[]][] = [
    [(store) => listRuns(store, { host_part: "web", changed: false }, undefined, PAGE), []],
    [(store) => listTasks(store, { status: ["failed"] }, undefined, PAGE), []],
    [(store) => listHosts(store, {}, undefined, PAGE), []],
    [(store) => listRunTasks(store, run, { only: "errors" }, PAGE), []],
    [(store) => timeByTask(store, run, true, PAGE), []],
    [(store) => listFailures(store, run.id, PAGE), ["results_eventful"]],
    [(store) => listChanges(store, run.id, PAGE), ["results_diffs", "results_task"]],
    [(store) => gridTile(store, run.id, {}, { task: 0, host: 0, size: 40 }), ["results_task"]],
    [(store) => resultHistory(store, result), ["results_task"]],
    [results({}), ["results_playbook"]],
    [results({ outcome: ["failed"] }), ["results_eventful"]],
    [results({ outcome: ["failed"], host: 1 }), ["results_host"]],
    [results({ task_name: "ste" }), ["results_task"]],
  ];
  for (const [work, indexes] of cases) expect.soft(await indexesOf(work), String(work)).toEqual(indexes);
  await site.close();
});
