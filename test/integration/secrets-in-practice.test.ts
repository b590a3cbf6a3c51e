import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ansible, FIXTURES, play, project, spooledEvents, storedRuns, VERSIONS } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { Site } from "../support/site.ts";

const CASE = join(FIXTURES, "secrets-in-practice");
const VAULT = ["--vault-id", "main@outside/main.pass"];

describe.each(VERSIONS)("ansible-core %s", (version) => {
  const planted = new Planted();
  let site, spool, runs;

  beforeAll(async () => {
    site = await Site.create();
    const folder = planted.copy(CASE);
    const env = { ANSIBLE_CACHE_PLUGIN: "jsonfile", ANSIBLE_CACHE_PLUGIN_CONNECTION: join(folder, "cache") };
    for (const playbook of ["site.yml", "later.yml"]) {
      const ended = await ansible(site, folder, ["ansible-playbook", playbook, "--diff", ...VAULT], { version, env });
      expect([ended.code, ended.warnings], ended.stdout + ended.stderr).toEqual([0, []]);
    }
    spool = JSON.stringify(spooledEvents(site));
    await site.cli(["spool", "flush"]);
    runs = await storedRuns(await site.store());
  });
  afterAll(() => site.close());

  test("no secret is in the spool of the run, the nested run or the later run", () => {
    expect([runs.length, planted.secrets.size > 30, planted.foundIn(spool)]).toEqual([3, true, []]);
    expect(runs[0].result("Fields and spellings").content.stdout).not.toMatch(/( [0-9a-f]{2}){3}/);
  });

  test("what only resembles a secret, or equals an ordinary value of the vault, stays", () => {
    const withoutFiles = JSON.stringify(runs.map(({ tasks, results }) => [tasks, results]));
    const texts = readFileSync(join(CASE, "readable.txt"), "utf8").trim().split("\n");
    expect(texts.filter((text) => !withoutFiles.includes(text))).toEqual([]);
  });

  test("an ordinary value goes from the tasks that read it, by whatever way", () => {
    const [{ result, results, tasks }] = runs;
    const messages = ["Reads an ordinary value", "Reads it through a result", "Dumps it"].map(
      (name) => result(name).content.msg,
    );
    expect(messages).toEqual([
      "runs as [redacted:vault] on [redacted:vault]",
      "again runs as [redacted:vault] on [redacted:vault]",
      "web_user: [redacted:vault]\n",
    ]);
    expect(results.filter(({ name }) => name === "Included").map(({ content }) => content.msg)).toEqual([
      "item [redacted:no_log]",
      "item [redacted:vault]",
      "item [redacted:vault]",
    ]);
    expect(tasks.map(({ name }) => name)).toContain("Unpack [redacted:vault]");
  });

  test("a task is reported for a real secret only, with its variable and file, also after an export", async () => {
    const reported = async (from) => {
      const rows = await from.json(["insights", "secrets"]);
      return Object.fromEntries(rows.map(({ task, origins }) => [task, origins]));
    };
    const tasks = await reported(site);
    expect(tasks["Innocent name"]).toEqual(["motto in group_vars/all/encrypted.yml"]);
    for (const name of ["Plain texts", "Later output", "Reads an ordinary value", "Dumps it", "Cache a hidden fact"]) {
      expect(tasks).not.toHaveProperty([name]);
    }
    const copy = await Site.create();
    await copy.cli(["import", "-"], { input: (await site.cli(["export"])).stdout });
    expect(await reported(copy)).toEqual(tasks);
  });
});

test("facts that are gathered under no_log are not recorded, and hide nothing", async () => {
  const site = await Site.create();
  const tasks = [
    { setup: { gather_subset: "min" }, no_log: true },
    { package_facts: {}, no_log: true, ignore_errors: true },
    { debug: { msg: "Linux bash coreutils" } },
  ];
  await ansible(site, project({ "site.yml": play(tasks, { hosts: "web1" }) }), ["ansible-playbook", "site.yml"]);
  const [events] = spooledEvents(site);
  expect(events.filter(({ facts }) => facts)).toEqual([]);
  expect(events.findLast(({ type }) => type === "result").content.msg).toBe("Linux bash coreutils");
});

test("the settings that Ansible passes to a failed no_log module hide nothing", async () => {
  const site = await Site.create();
  const tasks = [{ command: "false", no_log: true, ignore_errors: true }, { debug: { msg: "fuse vfat ramfs" } }];
  await ansible(site, project({ "site.yml": play(tasks, { hosts: "web1" }) }), ["ansible-playbook", "site.yml"]);
  expect(spooledEvents(site)[0].findLast(({ type }) => type === "result").content.msg).toBe("fuse vfat ramfs");
});

test.each([
  ["limit", "invalid user www-data; logged in with [redacted:vault]"],
  ["hide", "invalid user [redacted:vault]; logged in with [redacted:vault]"],
])("with ordinary_values = %s, unrelated output reads %j", async (setting, expected) => {
  const [site, planted] = [await Site.create(), new Planted()];
  const folder = project({
    "outside/main.pass": planted.secret("main_vault_password"),
    "group_vars/all.yml": planted.seal("web_user: www-data\ndb_password: apache\n", "main"),
    unrelated: "invalid user www-data; logged in with apache",
    "site.yml": play([{ debug: { msg: "{{ lookup('file', 'unrelated') }}" } }], { hosts: "web1" }),
  });
  await ansible(site, folder, ["ansible-playbook", "site.yml", ...VAULT], {
    env: { PLAYTRAIL_ORDINARY_VALUES: setting },
  });
  expect(spooledEvents(site)[0].find(({ type }) => type === "result").content.msg).toBe(expected);
});
