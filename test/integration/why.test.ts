/** How causes are ranked, on histories that would take real Ansible too long. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { compareRuns } from "../../db/read/analysis/compare.ts";
import { why } from "../../db/read/why/index.ts";
import { begin, deploy, reads } from "../support/causes.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterAll);

describe.each(ENGINES)("on %s", (engine) => {
  let site, store;
  beforeAll(async () => {
    site = await newSite(engine);
    store = await site.store();
  });

  /** Stores the runs, and explains the last one's first failure. */
  async function explain(...runs) {
    const ids = [];
    for (const run of runs) ids.push(await run.into(store));
    const [failure] = (await why(store, ids.at(-1), 10)).failures;
    return { ...failure, ids, names: failure?.causes.map(({ summary }) => summary.split(" ")[0]) };
  }

  test("the failing task's inputs come first, then those of tasks that changed the host, nearest first, then the rest", async () => {
    const changes = { far: 2, quiet: 2, near: 2, own: 2, later: 2, start: { ansible_version: "2.19.0" } };
    const { names } = await explain(deploy("order", "ok"), deploy("order", "failed", changes));
    expect(names).toEqual(["own", "near", "far", "Ansible", "quiet"]);
  });

  test("a value that the error quotes comes before a nearer one", async () => {
    const { names } = await explain(
      deploy("quoted", "ok"),
      deploy("quoted", "failed", { far: "eth7", near: 2, error: "no device eth7" }),
    );
    expect(names).toEqual(["far", "near"]);
  });

  test("when nothing differs, it says so", async () => {
    const { causes, note, ids } = await explain(deploy("same", "ok"), deploy("same", "failed"));
    expect([causes, note]).toEqual([
      [],
      expect.stringContaining(`Nothing that was recorded differs from run ${ids[0]}.`),
    ]);
    expect((await explain(deploy("first", "failed"))).note).toContain("nothing to compare with");
  });

  test("it tells since when the task has failed, and what mended it last time", async () => {
    const runs = [
      ["ok", 1],
      ["failed", 2],
      ["ok", 3],
      ["failed", 4],
      ["failed", 4],
      ["failed", 4],
    ];
    const found = await explain(...runs.map(([outcome, near]) => deploy("history", outcome, { near })));
    const [, failed, mended, since] = found.ids;
    expect(found).toMatchObject({
      new: false,
      since: { playbook_id: since, runs: 3 },
      compared_with: { playbook_id: mended },
      mended: {
        failed_playbook_id: failed,
        playbook_id: mended,
        cause: { summary: expect.stringMatching(/^near changed from 2 to 3/) },
      },
      causes: [{ summary: expect.stringMatching(/^near changed from 3 to 4/) }],
    });
    expect(await explain(deploy("history", "failed", { near: 4, error: "another error" }))).toMatchObject({
      new: true,
      mended: null,
    });
  });

  test("a task that changed the host in the first failed run still counts as having changed it", async () => {
    const write = (value, outcome, ending) =>
      begin("repeat")
        .task("Write")
        .result("web1", outcome, { dest: "/etc/a" }, reads({ value }))
        .task("Look")
        .result("web1", "ok", {}, reads({ seen: value }))
        .task("Start")
        .result("web1", ending, { msg: "refused" })
        .end();
    const { names } = await explain(write(1, "changed", "ok"), write(2, "changed", "failed"), write(2, "ok", "failed"));
    expect(names).toEqual(["value", "seen"]);
  });

  test("a check run and another environment's run are no good runs", async () => {
    const { compared_with, ids } = await explain(
      deploy("baseline", "ok", { start: { environment: "production" } }),
      deploy("baseline", "ok", { near: 2, start: { environment: "production", check_mode: true } }),
      deploy("baseline", "ok", { near: 2, start: { environment: "staging" } }),
      deploy("baseline", "failed", { near: 2, start: { environment: "production" } }),
    );
    expect(compared_with.playbook_id).toBe(ids[0]);
  });

  test("what each host has of its own does not set the failing ones apart", async () => {
    const run = begin("peers").task("Write");
    const hosts = ["a1", "a2", "b1", "b2"];
    for (const [at, host] of hosts.entries()) {
      const given = {
        shard: at,
        log: `/var/log/${host}.log`,
        disk: host[0] === "b" ? "nvme" : "sata",
        once: host === "b1",
      };
      run.result(host, "changed", {}, reads(given));
    }
    run.task("Start");
    for (const host of hosts) run.result(host, host[0] === "b" ? "failed" : "ok", { msg: "refused" });
    const { names, passed_on, causes } = await explain(run.end());
    expect([names, passed_on, causes[0].kind]).toEqual([["disk", "shard"], ["a1", "a2"], "hosts"]);
  });

  test("a change that only the failing host has comes before one that the others have too", async () => {
    const twoHosts = (own, shared, outcome) =>
      begin("apart")
        .task("Far")
        .result("a", "changed", {}, reads({ own: 1 }))
        .result("b", "changed", {}, reads({ own }))
        .task("Near")
        .result("a", "changed", {}, reads({ shared }))
        .result("b", "changed", {}, reads({ shared }))
        .task("Start")
        .result("a")
        .result("b", outcome, { msg: "refused" })
        .end();
    expect((await explain(twoHosts(1, 1, "ok"), twoHosts(2, 2, "failed"))).names).toEqual(["own", "shared"]);
  });

  test("a value that is new in every run gives way to one that is not", async () => {
    const counting = (count, near, outcome) =>
      begin("noise")
        .task("Near")
        .result("web1", "changed", {}, reads({ near }))
        .task("Start")
        .result("web1", outcome, { msg: "refused" }, { inputs: { arguments: { job: count } } })
        .end();
    expect((await explain(counting(1, 1, "ok"), counting(2, 1, "ok"), counting(3, 2, "failed"))).names).toEqual([
      "near",
      "The",
    ]);
  });

  test("a rescued task's inputs explain the failure that its rescue section raises", async () => {
    const guarded = (size, outcome) => {
      const run = begin("rescue")
        .task("Resize")
        .result("web1", outcome, { msg: "too large" }, { ...reads({ size }), took: 5 });
      return (outcome === "ok" ? run : run.task("Give up").result("web1", "failed", { msg: "rolled back" })).end();
    };
    const { causes } = await explain(guarded(1, "ok"), guarded(900, "rescued"));
    expect(causes.slice(0, 2).map(({ summary }) => summary)).toEqual([
      expect.stringMatching(/^size changed from 1 to 900/),
      'The task "Resize" failed first, and was rescued: "too large".',
    ]);
  });

  test("the variable that chose another include comes before the tasks that it brought in", async () => {
    const including = (flavour, outcome) =>
      begin("include")
        .task("Choose", { action: "include_tasks" })
        .result("web1", "ok", {}, reads({ flavour }))
        .task(`Install ${flavour}`, { file: `/srv/ops/${flavour}.yml` })
        .result("web1", "changed")
        .task(`Start ${flavour}`, { file: `/srv/ops/${flavour}.yml` })
        .result("web1", outcome, { msg: "refused" })
        .end();
    expect((await explain(including("a", "ok"), including("b", "failed"))).names.slice(0, 2)).toEqual([
      "flavour",
      "The",
    ]);
  });

  test("a commit shows that a script or a redacted value changed, and no other file of it counts", async () => {
    const log = [
      ["c2", ["bin/check.sh", "group_vars/all.yml", "README.md"]],
      ["c1", []],
    ].map(([commit, files]) => ({ commit, subject: "Edit", files }));
    const checking = (commits, outcome) =>
      begin("script", { git: { commit: commits[0].commit } })
        .add("run.update", { inputs: { commits } })
        .task("Check")
        .result(
          "web1",
          outcome,
          {},
          reads({ db_password: "[redacted:pattern]" }, { arguments: { _raw_params: "./bin/check.sh --all" } }),
        )
        .end();
    const { causes } = await explain(checking(log.slice(1), "ok"), checking(log, "failed"));
    expect(causes.map(({ kind, file, commit }) => [kind, file, commit.commit])).toEqual([
      ["file", "bin/check.sh", "c2"],
      ["variable", "group_vars/all.yml", "c2"],
    ]);
  });

  test("an unreachable host's cause is in its connection", async () => {
    const ping = (port, message, outcome) => {
      const variables = port ? [{ name: "ansible_port", value: port, origin: "host_vars", connection: true }] : [];
      return begin("down")
        .task("Ping")
        .result("web1", outcome, { msg: "timed out" }, { inputs: { variables, arguments: { data: message } } })
        .end();
    };
    const { causes } = await explain(ping(0, "a", "ok"), ping(2222, "b", "unreachable"));
    expect(causes[0].summary).toBe(
      "ansible_port is now 2222 (from host_vars), where it was not defined, and the connection uses it.",
    );
  });

  test("a run without inputs, as from ARA, is compared by the arguments that its modules echoed", async () => {
    const install = (name, outcome) =>
      begin("ara")
        .task("Install")
        .result("web1", outcome, { msg: "no package", invocation: { module_args: { name, state: "present" } } })
        .end();
    const { causes } = await explain(install("nginx", "ok"), install("ngnix", "failed"));
    expect(causes).toMatchObject([
      { kind: "arguments", values: [{ name: "name", before: '"nginx"', after: '"ngnix"' }] },
    ]);
  });

  test("a run that stopped outside any task is explained by the file that its error names", async () => {
    const files = (text) => begin("stop").file("a.yml", text).file("site.yml", text);
    const good = files("one\n").task("Ping").result("web1").end();
    const stopped = files("two\n").end({
      outcome: "aborted",
      exit_code: 1,
      error: "No handler, in /srv/ops/site.yml:3",
    });
    const { task, error, causes } = await explain(good, stopped);
    expect([task, error, causes.map(({ file }) => file)]).toEqual([
      null,
      "No handler, in /srv/ops/site.yml:3",
      ["site.yml", "a.yml"],
    ]);
  });

  test("inputs of any shape break nothing", async () => {
    const shapes = [
      7,
      "text",
      [1],
      { variables: 3, files: [null, "a"], items: [4], arguments: [] },
      { variables: [{ name: "__proto__", origin: "constructor", value: "[" }, {}] },
    ];
    const runs = shapes.flatMap((inputs, at) =>
      ["ok", "failed"].map((outcome) =>
        begin("odd")
          .add("run.update", { inputs })
          .task("Odd")
          .result("web1", outcome, {}, { inputs: outcome === "ok" ? shapes.at(at - 1) : inputs })
          .end(),
      ),
    );
    for (const run of runs)
      expect((await why(store, await run.into(store), 10)).failures.length).toBe(run.events.at(-1).exit_code ? 1 : 0);
  });

  test("the comparison has the variables, versions, settings and commits that differ", async () => {
    const commit = (hash, subject) => ({ commit: hash, subject, author: "Ops", at: 0, files: ["group_vars/all.yml"] });
    const given = (run, version, forks, commits) =>
      run.add("run.update", {
        inputs: { collections: { "acme.tools": version }, settings: { DEFAULT_FORKS: forks }, commits },
      });
    const log = [commit("c3", "Tune"), commit("c2", "Tidy"), commit("c1", "Begin")];
    const { ids, causes } = await explain(
      given(deploy("compare", "ok", { start: { git: { commit: "c1" } } }), "1.0", "5", log.slice(2)),
      given(deploy("compare", "failed", { near: 2, start: { git: { commit: "c3" } } }), "2.0", "9", log),
    );
    expect(await compareRuns(store, ids[0], ids[1])).toMatchObject({
      inputs: [
        {
          kind: "variable",
          name: "near",
          before: "1",
          after: "2",
          after_origin: "group_vars/all.yml:1",
          task: "Near",
          hosts: ["web1"],
        },
      ],
      versions: [{ name: "collection acme.tools", before: "1.0", after: "2.0" }],
      settings: [{ name: "DEFAULT_FORKS", before: "5", after: "9" }],
      commits: [{ subject: "Tune" }, { subject: "Tidy" }],
      more_commits: false,
    });
    expect((await compareRuns(store, ids[1], ids[0])).commits).toEqual([]);
    // No task used the collection.
    expect(causes.map(({ kind, commit }) => [kind, commit?.subject])).toEqual([
      ["variable", "Tune"],
      ["setting", undefined],
    ]);
  });
});
