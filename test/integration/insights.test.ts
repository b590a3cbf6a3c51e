import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { INSIGHTS } from "../../db/read/analysis/insights.ts";
import { parseScope } from "../../db/read/analysis/scope.ts";
import { trends } from "../../db/read/analysis/trends.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

describe.each(ENGINES)("insights on %s", (engine) => {
  let site, store, label;
  let labels = 0;
  beforeAll(async () => {
    site = await Site.create(engine);
    store = await site.store();
  });
  afterAll(() => site.close());

  /** Stores one run of a new playbook for each step, an hour apart and each in a new checkout folder. */
  async function history(steps, build) {
    label = `case-${++labels}`;
    const ids = [];
    for (const [at, step] of steps.entries()) {
      const start = {
        at: Date.now() - (steps.length - at) * HOUR,
        root: `/ci/${at}`,
        playbook: `${label}.yml`,
        labels: [label],
      };
      const run = new RunBuilder({ ...start, ...step.start }).file(`${label}.yml`, step.source ?? "same");
      build(run, step);
      ids.push(await run.end().into(store));
    }
    return ids;
  }
  const insight = (kind, scope = {}) => INSIGHTS[kind](store, parseScope({ label, ...scope }), 50);
  const oneTask = (run, { outcome, fields }) => outcome && run.task("Step").result("web1", outcome, {}, fields);
  const steps = (...outcomes) => outcomes.map((step) => (typeof step === "string" ? { outcome: step } : step));

  test("failures group across hosts and runs, and leave out what was handled", async () => {
    const ids = await history([{ n: 1 }, { n: 22 }], (run, { n }) => {
      const error = (host) => ({ msg: `${host}.example.org: no space for /tmp/ansible-tmp-${n}x/a after ${n * 3} s` });
      run.task("Copy").result("web1", "failed", error("web1")).result("db", "failed", error("db"));
      run.result("web3", "ignored", error("web3")).result("web4", "rescued", error("web4"));
      if (n === 1)
        run.result("web5", "failed", {
          msg: "All items completed",
          results: [{ ansible_loop_var: "item", failed: true, msg: "bad key" }],
        });
    });
    const rows = await insight("failures");
    expect(rows).toMatchObject([
      {
        pattern: "<host>.example.org: no space for <tmp> after <n> s",
        count: 4,
        runs: 2,
        hosts: ["db", "web1"],
        playbook_id: ids[1],
      },
      { pattern: "bad key", count: 1, task: "Copy", line: 4 },
    ]);
    expect(Date.parse(rows[0].last_seen) - Date.parse(rows[0].first_seen)).toBeGreaterThanOrEqual(HOUR);
    expect(await insight("failures", { since: "90m" })).toMatchObject([{ count: 2 }]);
    expect(await insight("failures", { label: undefined, playbook: String(ids[0]) })).toHaveLength(2);
    expect(await insight("failures", { playbook: "other.yml" })).toEqual([]);
  });

  test.each([
    ["fails, then passes", steps("failed", "ok"), [{ recovered: 1, retried: 0, hosts: ["web1"] }]],
    ["fails twice over", steps("failed", "changed", "failed", {}, "skipped", "ok"), [{ recovered: 2 }]],
    [
      "failed first, though that run arrived last",
      steps("ok", { outcome: "failed", start: { at: Date.now() - DAY } }),
      [{ recovered: 1 }],
    ],
    ["is ignored between two passes", steps("ok", "ignored", "ok"), [{ recovered: 1 }]],
    [
      "needs retries",
      steps({ outcome: "ok", fields: { retries: [{ at: 1, content: {} }] } }),
      [{ retried: 1, most_attempts: 2 }],
    ],
    ["was fixed by an edit", steps("failed", { outcome: "ok", source: "edited" }), []],
    [
      "was fixed by a commit",
      steps({ outcome: "failed", start: { git: { commit: "a" } } }, { outcome: "ok", start: { git: { commit: "b" } } }),
      [],
    ],
    ["passes only in check mode", steps("failed", { outcome: "ok", start: { check_mode: true } }), []],
    ["is a probe that fails at first", steps("ignored", "ok", "ok"), []],
    ["always fails", steps("failed", "failed"), []],
    ["passes, then fails", steps("ok", "failed"), []],
  ])("flaky: a task that %s", async (_name, planted, expected) => {
    await history(planted, oneTask);
    expect(await insight("flaky")).toMatchObject(expected);
  });

  test("flaky: a pass on another host is no recovery", async () => {
    await history(
      [
        { host: "a", outcome: "failed" },
        { host: "b", outcome: "ok" },
      ],
      (run, { host, outcome }) => run.task("Step").result(host, outcome),
    );
    expect(await insight("flaky")).toEqual([]);
  });

  const checked = { outcome: "changed", start: { check_mode: true } };
  test.each([
    [
      "changes three times",
      steps("ok", "changed", "changed", "changed"),
      [{ runs_in_a_row: 3, hosts: ["web1"], task: "Step" }],
    ],
    ["is left out of one run", steps("changed", "changed", {}, "changed"), [{ runs_in_a_row: 3 }]],
    ["ran once", steps("changed"), []],
    ["changed twice", steps("ok", "changed", "changed"), []],
    ["was mended", steps("changed", "changed", "changed", "ok"), []],
    ["changes now and then", steps("changed", "changed", "ok", "changed"), []],
    ["would change in check runs", steps(checked, checked, checked), []],
  ])("always-changed: a task that %s", async (_name, planted, expected) => {
    await history(planted, (run, step) => {
      run.task("Handler", { handler: true }).result("web1", "changed");
      oneTask(run, step);
    });
    expect(await insight("always-changed")).toMatchObject(expected);
  });

  const timed = (run, { took, hosts = 1 }) => {
    for (let host = 0; host < hosts; host++)
      run.task("Build", { role: "app", line: 9 }).result(`web${host}`, "ok", {}, { took });
  };
  test("slow gives the median and p95 by task and role, and what became slower", async () => {
    await history(
      [1000, 1200, 1100, 5000].map((took) => ({ took })),
      timed,
    );
    expect(await insight("slow")).toMatchObject([
      { type: "slower", name: "Build", median_ms: 1100, latest_ms: 5000, runs: 3 },
      { type: "task", name: "Build", median_ms: 1150, p95_ms: 4430, total_ms: 8300, runs: 4 },
      { type: "role", name: "app", median_ms: 1150 },
    ]);
  });

  test.each([
    ["has too short a history", [{ took: 1000 }, { took: 1000 }, { took: 9000 }]],
    ["tripled, but is still short", [{ took: 100 }, { took: 100 }, { took: 100 }, { took: 300 }]],
    ["ran on more hosts", [{ took: 2000 }, { took: 2000 }, { took: 2000 }, { took: 2000, hosts: 5 }]],
    ["was slow once before", [{ took: 1000 }, { took: 1000 }, { took: 1000 }, { took: 9000 }, { took: 1000 }]],
  ])("slow: a task that %s did not become slower", async (_name, planted) => {
    await history(planted, timed);
    expect((await insight("slow")).map(({ type }) => type)).toEqual(["task", "role"]);
  });

  test("hosts that fail, are unreachable, drift or fell silent", async () => {
    const planted = [
      { start: { at: Date.now() - 40 * DAY }, on: { lost: "ok", fine: "ok" } },
      {
        on: {
          mended: "failed",
          back: "unreachable",
          down: "unreachable",
          broken: "failed",
          fine: "changed",
          excused: "tolerated",
        },
      },
      { start: { check_mode: true }, on: { drifted: "changed", converged: "changed" } },
      { start: { arguments: { subset: "some" } }, on: { mended: "ok", back: "ok", converged: "changed" } },
    ];
    await history(planted, (run, { on }) => {
      run.task("Step");
      for (const [host, outcome] of Object.entries(on)) run.result(host, outcome, { msg: `${host} says` });
    });
    expect(await insight("hosts")).toMatchObject([
      { state: "failing", host: "broken", message: "broken says" },
      { state: "unreachable", host: "down" },
      { state: "drifting", host: "drifted", changed: 1 },
      { state: "silent", host: "lost", result_id: null },
    ]);
    const everywhere = await insight("hosts", { label: undefined });
    expect(everywhere.filter(({ state }) => state === "silent")).toMatchObject([{ host: "lost" }]);
  });

  const noisy = (run, { quiet }) => {
    run
      .task("Old way")
      .result(
        "web1",
        "ok",
        quiet ? {} : { deprecations: [{ msg: "goes", version: "2.23" }] },
        quiet ? {} : { exposed: ["vault"] },
      );
    if (!quiet) run.add("notice", { kind: "deprecation", message: "syntax", file: run.path, line: 2 });
  };
  test("deprecations and exposed secrets come with their file and line", async () => {
    await history([{}, {}], noisy);
    const file = `${label}.yml`;
    expect((await insight("deprecations")).sort((a, b) => a.line - b.line)).toMatchObject([
      { message: "syntax", file, line: 2, runs: 2, task: null },
      { message: "goes", version: "2.23", file, line: 4, runs: 2, task: "Old way" },
    ]);
    expect(await insight("secrets")).toMatchObject([{ task: "Old way", file, line: 4, sources: ["vault"], runs: 2 }]);
  });

  test.each([
    ["an edit mends them", { quiet: true, source: "edited" }, 0],
    ["a run that only missed them does not", { quiet: true }, 1],
  ])("notices: %s", async (_name, later, left) => {
    await history([{}, later], noisy);
    expect(await insight("deprecations")).toHaveLength(2 * left);
    expect(await insight("secrets")).toHaveLength(left);
  });

  test("trends count by the reader's days", async () => {
    const at = (time, outcome) => ({ outcome, start: { at: Date.parse(`2026-03-${time}:00Z`) } });
    await history([at("01T10:00", "changed"), at("01T23:30", "failed"), at("30T10:00", "ok")], oneTask);
    const points = async (offset) => (await trends(store, { label }, offset)).points;
    expect(await points(0)).toMatchObject([
      { start: "2026-03-01T00:00:00.000Z", runs: 2, success_rate: 0.5, changed: 1, mean_duration_ms: 10 },
      { start: "2026-03-30T00:00:00.000Z", runs: 1, success_rate: 1, changed: 0 },
    ]);
    expect((await points(60)).map(({ runs }) => runs)).toEqual([1, 1, 1]);
  });
});
