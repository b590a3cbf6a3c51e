/** The pages' queries on a history large enough for each planner to choose as it would in use. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { storeOn } from "../../db/engine/store.ts";
import { listChanges } from "../../db/read/pages/diffs.ts";
import { listFailures } from "../../db/read/pages/failures.ts";
import { gridSize, gridTile } from "../../db/read/pages/grid.ts";
import { countHostsByState, findHost, hostHistory, listHosts } from "../../db/read/pages/hosts.ts";
import { logPage } from "../../db/read/pages/log.ts";
import { findResult, resultHistory } from "../../db/read/pages/result.ts";
import { listResults, resultsOfTask } from "../../db/read/pages/results.ts";
import { findRun } from "../../db/read/pages/run.ts";
import { countRunsByStatus, listRuns } from "../../db/read/pages/runs.ts";
import { listRunTasks, listTasks } from "../../db/read/pages/tasks.ts";
import { stragglers, timeByTask } from "../../db/read/pages/timeline.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const [RUNS, TASKS, HOSTS] = [100, 10, 40];
const RUN_SIZE = TASKS * HOSTS;
const PAGE = { page: 1, size: 50 };

// A run in the middle, so that a walk from either end of the table would show.
const RUN = RUNS / 2;
const [TASK, HOST, RESULT] = [RUN * TASKS, RUN * HOSTS, RUN * RUN_SIZE];

async function grow(store) {
  for (let number = 0; number < RUNS; number++) {
    const run = new RunBuilder({ at: Date.now() - 3_600_000 + number * 1000, labels: ["prod"] });
    for (let step = 0; step < TASKS; step++) {
      run.task(`Step ${step}`);
      for (let host = 0; host < HOSTS; host++) {
        if (step === 9 && host < 2) run.result(`h${host}`, "failed", { msg: "refused" });
        else if (step === 3) run.result(`h${host}`, "changed", { diff: { before: "a", after: `${number}` } });
        else run.result(`h${host}`);
      }
    }
    await run.end().into(store);
  }
}

const results = (filter, order?) => (store) => listResults(store, RUN, filter, order, PAGE);

const LISTS = {
  runs: (store) => listRuns(store, { label: "prod", host_part: "h1", changed: true }, undefined, PAGE),
  "runs by status": (store) => countRunsByStatus(store, { since: 0 }),
  tasks: (store) => listTasks(store, { action: "command", status: ["failed"] }, undefined, PAGE),
  hosts: (store) => listHosts(store, { name: "h1" }, undefined, PAGE),
  "hosts by state": (store) => countHostsByState(store, { playbook: RUN }),
  "a host's history": async (store) => hostHistory(store, await findHost(store, HOST), undefined, PAGE),
  "a run's tasks": async (store) => listRunTasks(store, await findRun(store, RUN), { only: "errors" }, PAGE),
  "the grid's size": (store) => gridSize(store, RUN, {}),
  timeline: async (store) => [
    await timeByTask(store, await findRun(store, RUN), true, PAGE),
    await stragglers(store, RUN),
  ],
};

const OF_A_RUN = {
  failures: (store) => listFailures(store, RUN, PAGE),
  diffs: (store) => listChanges(store, RUN, PAGE),
  grid: (store) => gridTile(store, RUN, {}, { task: 0, host: 0, size: 40 }),
  log: async (store) => logPage(store, await findRun(store, RUN), PAGE),
  "an open task": (store) => resultsOfTask(store, { id: TASK, results: HOSTS }, 25),
  "a result's history": async (store) => resultHistory(store, await findResult(store, RESULT)),
  results: results({}),
  "slowest results": results({}, "-duration"),
  "failed results": results({ outcome: ["failed"] }),
  "ok results": results({ outcome: ["ok"] }),
  "a host's results": results({ host: HOST }),
  "results by task name": results({ task_name: "step 3" }),
  "results by host name": results({ host_part: "h3", outcome: ["changed"] }),
};

const nodesOf = (plan) => [plan, ...(plan.Plans ?? []).flatMap(nodesOf)];

describe.each(ENGINES)("on %s", (engine) => {
  let site, store;
  beforeAll(async () => {
    site = await Site.create(engine);
    store = await site.store();
    await grow(store);
    await store.write((tx) => tx.raw.script("analyze"));
  });
  afterAll(() => site.close());

  /** For each step that reads the results table, whether it stays within a few runs' worth of rows. */
  async function stepsOnResults(text, params): Promise<{ step: string; narrow: boolean }[]> {
    if (engine === "sqlite") {
      const plan = await store.driver.query(`explain query plan ${text}`, params, "execute");
      const steps = plan.map(({ detail }) => detail).filter((step) => /^(SCAN|SEARCH) (results|own)\b/.test(step));
      return steps
        .filter((step) => step !== "SCAN own")
        .map((step) => ({ step, narrow: /^SEARCH.*\((rowid=|\w+_id=|outcome=\? AND rowid>\? AND rowid<)/.test(step) }));
    }
    const [[[{ Plan }]]] = await store.driver.query(`explain (analyze, format json) ${text}`, params, "all");
    return nodesOf(Plan)
      .filter((node) => node["Relation Name"] === "results")
      .map((node) => {
        const rows = (node["Actual Rows"] + (node["Rows Removed by Filter"] ?? 0)) * node["Actual Loops"];
        return { step: `${node["Node Type"]} ${node["Index Name"] ?? ""}: ${rows} rows`, narrow: rows <= 3 * RUN_SIZE };
      });
  }

  async function stepsOf(work) {
    const steps = [];
    const query = async (text, params, method) => {
      steps.push(...(await stepsOnResults(text, params)));
      return store.driver.query(text, params, method);
    };
    await work(storeOn({ ...store.driver, query }));
    return steps;
  }

  test.each(Object.keys(LISTS))("%s: no result is read", async (name) => {
    expect(await stepsOf(LISTS[name])).toEqual([]);
  });

  test.each(Object.keys(OF_A_RUN))("%s: the results of other runs are not read", async (name) => {
    const steps = await stepsOf(OF_A_RUN[name]);
    expect(steps).not.toEqual([]);
    expect(steps.filter(({ narrow }) => !narrow)).toEqual([]);
  });

  test("a query that reads every result is noticed", async () => {
    expect(await stepsOnResults("select max(duration) from results", [])).toMatchObject([{ narrow: false }]);
  });
});
