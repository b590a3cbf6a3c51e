import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { compareRuns, lastGoodRun } from "../../db/read/analysis/compare.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const source = (...names) => names.map((name) => `- name: ${name}\n  command: x\n`).join("");
const pairs = ({ results }) => results.map(({ task, host }) => `${task} ${host}`);
const names = (tasks) => tasks.map(({ task }) => task);

describe.each(ENGINES)("comparing runs on %s", (engine) => {
  let site, store;
  beforeAll(async () => {
    site = await Site.create(engine);
    store = await site.store();
  });
  afterAll(() => site.close());

  test("tells what failed, was fixed, changed, came and went, in another folder and on other lines", async () => {
    const start = (root, version, more) => ({
      root,
      ansible_version: version,
      git: { commit: version, remote: more ? "git@git.example.org:ops/shop.git" : "https://git.example.org/ops/shop" },
      arguments: { inventory: [`${root}/hosts.ini`], forks: 5, ...more },
    });
    const a = await new RunBuilder(start("/ci/1", "2.18.1"))
      .file("site.yml", source("Install old", "Install", "Start"))
      .task("Install old")
      .result("web1")
      .task("Install")
      .result("web1", "ok", {}, { took: 100 })
      .result("web2", "changed")
      .result("old1")
      .task("Start")
      .result("web1")
      .result("web2", "failed")
      .add("host", { host: "web1", facts: { kernel: "6.1", ansible_uptime_seconds: 1 } })
      .add("host", { host: "web2", facts: { kernel: "6.1", ansible_uptime_seconds: 1 } })
      .end()
      .into(store);
    const b = await new RunBuilder(start("/ci/2", "2.19.0", { forks: 20 }))
      .file("site.yml", source("Prepare", "Install", "Start"))
      .task("Prepare")
      .result("web1")
      .task("Install", { line: 40 })
      .result("web1", "changed", {}, { took: 900 })
      .result("web2", "changed")
      .result("new1", "changed")
      .task("Start", { line: 50 })
      .result("web1", "failed", { msg: "port taken" })
      .result("web2")
      .add("host", { host: "web1", facts: { kernel: "6.5", ansible_uptime_seconds: 2 } })
      .add("host", { host: "web2", facts: { kernel: "6.1", ansible_uptime_seconds: 2 } })
      .end()
      .into(store);

    const found = await compareRuns(store, a, b);
    expect(found.newly_failing).toMatchObject({
      count: 1,
      results: [{ task: "Start", host: "web1", before: "ok", message: "port taken" }],
    });
    expect(pairs(found.fixed)).toEqual(["Start web2"]);
    expect(pairs(found.newly_changed)).toEqual(["Install web1"]);
    expect([names(found.tasks_added), names(found.tasks_gone)]).toEqual([["Prepare"], ["Install old"]]);
    expect(found).toMatchObject({ same_playbook: true, hosts_added: ["new1"], hosts_gone: ["old1"] });
    expect(found.timings[0]).toMatchObject({ task: "Install", before_ms: 100, after_ms: 900, delta_ms: 800 });
    expect(found.files).toMatchObject([
      { path: "site.yml", diff: expect.stringContaining("-- name: Install old\n+- name: Prepare") },
    ]);
    expect(found.context.map(({ name }) => name)).toEqual(["commit", "ansible_version"]);
    expect(found.arguments).toEqual([{ name: "forks", before: "5", after: "20" }]);
    expect(found.facts).toEqual([{ host: "web1", fact: "kernel", before: "6.1", after: "6.5" }]);
  });

  test("hosts outside a --limit and tasks after a failure are not gone", async () => {
    const run = (start, text) => new RunBuilder(start).file("site.yml", text).task("One");
    const a = await run({}, source("One", "Two"))
      .result("web1")
      .result("web2")
      .task("Two")
      .result("web1")
      .end()
      .into(store);
    const limited = run({ arguments: { subset: "web1" } }, `# edited\n${source("One", "Two")}`);
    const b = await limited.result("web1", "failed").end().into(store);
    const found = await compareRuns(store, a, b);
    expect(found).toMatchObject({ hosts_gone: [], tasks_gone: [], hosts_not_run: { a: [], b: ["web2"] } });
    expect(names(found.tasks_not_run.b)).toEqual(["Two"]);
    expect(await compareRuns(store, b, a)).toMatchObject({ hosts_added: [], tasks_added: [], fixed: { count: 1 } });
  });

  test("the last good run is an earlier, completed, real run of the same playbook", async () => {
    const run = (at, outcome, start = {}) =>
      new RunBuilder({ at, playbook: "good.yml", ...start }).task("One").result("web1", outcome).end().into(store);
    const good = await run(1000, "ok");
    await run(2000, "ok", { check_mode: true });
    await run(3000, "ok", { playbook: "other.yml" });
    await run(4000, "failed");
    const latest = await run(5000, "failed");
    await run(6000, "ok");
    expect(await lastGoodRun(store, latest)).toBe(good);
    expect(await lastGoodRun(store, good)).toBeNull();
    await expect(compareRuns(store, good, 9999)).rejects.toThrow("There is no playbook 9999.");
  });
});
