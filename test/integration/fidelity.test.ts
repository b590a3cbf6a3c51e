import { cpSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { messageOfResult } from "../../db/model/content.ts";
import { ansible, asAnnounced, FIXTURES, project, spoolFolders, storedRuns, VERSIONS } from "../support/ansible.ts";
import { ENGINES, Site } from "../support/site.ts";

// The versions take the databases in turn.
const MATRIX = VERSIONS.map((version, index) => [version, ENGINES[index % ENGINES.length]] as const);

describe.each(MATRIX)("ansible-core %s into %s", (version, engine) => {
  let site, ended, run;
  const rows = (name) => run.tasks.filter((task) => task.name === name);
  const all = (name) => run.results.filter((result) => result.name === name);

  beforeAll(async () => {
    site = await Site.create(engine);
    const folder = project();
    cpSync(join(FIXTURES, "flows"), folder, { recursive: true });
    const env = {
      PLAYTRAIL_URL: (await site.serve()).url,
      PLAYTRAIL_EXIT_WAIT: "60",
      ANSIBLE_MODULE_STRICT_UTF8_RESPONSE: "false",
    };
    ended = await ansible(site, folder, ["ansible-playbook", "flows.yml"], { version, env });
    [run] = await storedRuns(await site.store());
  });
  afterAll(() => site.close());

  test("each result that Ansible announced is stored once, and nothing is left behind", () => {
    expect(ended.announced.length, ended.stderr).toBeGreaterThan(60);
    expect(asAnnounced(run)).toEqual(ended.announced);
    expect([run.pending, spoolFolders(site), ended.warnings]).toEqual([[], [], []]);
    expect(ended.stderr).not.toMatch(/playtrail_recorder|callback plugin/);
    expect(run.tasks.filter(({ status }) => status === "running")).toEqual([]);
  });

  test("the status follows the exit code", () => {
    expect(run.run).toMatchObject({
      status: "failed",
      outcome: "failed",
      exitCode: ended.code,
      stats: { _run: { deployed: 2 } },
    });
    expect(ended.code).toBe(2);
  });

  test("the hosts have Ansible's recap", () => {
    const printed = [...ended.stdout.matchAll(/^(\S+) +: (ok=.*)$/gm)].map(([, name, counts]) => ({
      name,
      ...Object.fromEntries([...counts.matchAll(/(\w+)=(\d+)/g)].map(([, key, count]) => [key, Number(count)])),
    }));
    expect(run.hosts).toMatchObject(printed);
  });

  test("failures are told apart", () => {
    const outcomes = ["Ignored", "Rescued", "Tolerated"].map((name) => run.result(name).outcome);
    expect(outcomes).toEqual(["ignored", "rescued", "tolerated"]);
    expect(all("Real failure").map(({ outcome }) => outcome)).toEqual(["skipped", "skipped", "failed"]);
  });

  test("a task has a row for each time that it ran, under every strategy", () => {
    const count = (name) => rows(name).length;
    expect(["One round", "Restart", "Drain", "Pace", "Finish", "Skipped meta"].map(count)).toEqual([6, 2, 2, 2, 2, 1]);
    for (const { number } of rows("One round")) {
      const [first, second, ...more] = run.results.filter(({ task }) => task === number);
      expect([first.host, second.host, first.content.msg, more]).toEqual(["web1", "web2", second.content.msg, []]);
    }
    expect(
      run.plays
        .map(({ name }) => name)
        .sort()
        .join(),
    ).toBe("Batches,Batches,Details,Free,Lockstep,Nobody,Pinned,The end");
  });

  test("a task has its place, role, tags and kind", () => {
    expect(rows("base : Greet")[0]).toMatchObject({ role: "base", line: 2, action: "debug", handler: false });
    expect(rows("Once")[0].tags).toEqual(["b", "single"]);
    expect(rows("Restart")[0].handler).toBe(true);
    const files = run.files.filter(({ content }) => content).map(({ path }) => path.replace(/.*\/t-\w+\//, ""));
    expect(files).toEqual([
      "flows.yml",
      "inventory.ini",
      "roles/base/defaults/main.yml",
      "roles/base/tasks/main.yml",
      "tasks/inner.yml",
      "tasks/outer.yml",
      "vars.yml",
    ]);
  });

  test("delegates and their facts go to real hosts, without the environment", () => {
    expect([run.result("Delegated loop").delegatedTo, run.result("Empty loop").delegatedTo]).toEqual([["web2"], null]);
    const [, web1, web2] = run.hosts;
    expect(web1.facts).toMatchObject({ ansible_env: "[not recorded]", ansible_system: expect.any(String) });
    expect(web2.facts.ansible_system).toBe(web1.facts.ansible_system);
  });

  test("loops, retries, async and diffs are whole", () => {
    expect(run.result("Failing item")).toMatchObject({
      content: { results: [{ item: "a" }, { failed: true, _ansible_item_label: "letter b" }, { item: "c" }] },
    });
    expect(messageOfResult(run.result("Failing item").content)).toBe("b is bad");
    expect(run.result("Retried").content).toMatchObject({ attempts: 3 });
    expect(run.result("Retried").retries.map(({ content }) => Number(content.stdout))).toEqual([1, 2]);
    expect(run.result("Background").content.stdout).toBe("finished");
    expect(run.result("Checked").content.diff[0].after).toBe("new\n");
  });

  test("odd values survive", () => {
    expect(run.result("Odd values").content.ansible_facts).toEqual({
      day: "2031-04-05",
      ports: { 80: "http", "80 (2)": "text" },
      ratio: "NaN",
      serial_number: 9007199254740993n,
    });
    expect(run.result("Odd bytes").content.stdout).toMatch(/^a\0b caf. .\[31m 日本語 🚀$/u);
    expect(run.result("Odd module")).toMatchObject({
      changed: true,
      content: { results: ["upgraded libdemo"], pair: [1, 2], raw: "bytes" },
    });
  });

  test("warnings and deprecations are kept once, with their task", () => {
    const notices = (text) => run.notices.filter(({ message }) => message.includes(text));
    expect(notices("mind the gap")).toMatchObject([{ kind: "warning", task: rows("Noisy")[0].number }]);
    expect(notices("the old way")).toMatchObject([
      { kind: "deprecation", version: "99.0", task: rows("Noisy")[0].number },
    ]);
    expect(notices("said by the action")).toMatchObject([{ kind: "warning", task: rows("Odd module")[0].number }]);
    expect(notices("databases")).toMatchObject([{ kind: "warning", task: null }]);
  });
});
