/** Ansible does the same with the callback and without it. */
import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CHECKOUT } from "../../scripts/toolbox.ts";
import { ansible, FIXTURES, play, project, spooledEvents, VERSIONS } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { Site, scratch } from "../support/site.ts";

const VAULT = "--vault-id main@outside/main.pass";
/** Times, temporary names, job ids and salted hashes, which differ between any two runs. */
const VOLATILE =
  /\d+:\d\d:\d\d(\.\d+)?|ansible-(local|tmp)-[\w.-]+(\/[\w.]+)?|\bj?\d{6,}\.\d+|\$6\$\S+|"elapsed": \d+|t-\w{6}\b/g;

function filesOf(folder) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(
    (name) => statSync(join(folder, name)).isFile() && !/__pycache__|^async\/|\.pid$/.test(name),
  );
  const digest = (name) => createHash("sha1").update(readFileSync(join(folder, name), "latin1").replace(VOLATILE, ""));
  return Object.fromEntries(names.map((name) => [name, digest(name).digest("hex")]));
}

/** Timing decides which hosts of a free play share an include's line, and whether a poll finds its job unfinished. */
function untimed(line) {
  const [, start, hosts, item] = /^(included: \S+ for )(.+?)( => .*|$)/.exec(line) ?? [];
  if (start) return hosts.split(", ").map((host) => start + host + item);
  return line.startsWith("ASYNC POLL") ? [] : [line];
}

/** Runs the commands in two copies of the folder. With `anyOrder`, the lines of the output may come in any order. `only` selects lines. */
async function compare(
  source,
  commands: string[],
  { version = "newest", env = {}, anyOrder = false, only = /^/ } = {},
) {
  const site = await Site.create();
  async function outcome(plugins) {
    const folder = scratch();
    cpSync(source, folder, { recursive: true });
    const lines = (text) => {
      // From 2.22 Ansible masks each 1 if a vault holds that value, also in times and temporary names.
      const all = text
        .replaceAll("$REDACTED$", "1")
        .replace(VOLATILE, "")
        .split("\n")
        .filter((line) => only.test(line));
      return anyOrder ? [...new Set(all.flatMap(untimed))].sort() : all;
    };
    const printed = [];
    for (const command of commands) {
      const options = { version, env: { ANSIBLE_FORKS: "1", ANSIBLE_CALLBACK_PLUGINS: plugins, ...env } };
      const { code, stdout, stderr } = await ansible(site, folder, command.split(" ") as any, options);
      printed.push({ code, stdout: lines(stdout), stderr: lines(stderr) });
    }
    return { printed, files: filesOf(folder) };
  }
  const [recording, plain] = await Promise.all([join(CHECKOUT, "callback/plugins/callback"), scratch()].map(outcome));
  expect(recording).toEqual(plain);
  expect(spooledEvents(site).length).toBeGreaterThanOrEqual(commands.length);
  return recording;
}

function withInventory(name) {
  const folder = project();
  cpSync(join(FIXTURES, name), folder, { recursive: true });
  return folder;
}

describe("the playbooks of this test suite", () => {
  const lastTask = ({ printed }) => printed[0].stdout.findLast((line) => line.startsWith("TASK"));

  test("flows", async () => {
    const env = { ANSIBLE_MODULE_STRICT_UTF8_RESPONSE: "false" };
    const { printed } = await compare(withInventory("flows"), ["ansible-playbook flows.yml"], { env, anyOrder: true });
    expect(printed[0].code).toBe(2);
  });

  test("secrets", async () => {
    const folder = new Planted().copy(join(FIXTURES, "secrets"));
    // Before 2.21, Ansible crashes on a hashed prompt that has no terminal and no answer.
    const variables = "-e @vars/extra.yml -e given=x -e shop_motto=y -e typed=z";
    const command = `ansible-playbook site.yml -i inventory.ini -i inventory --skip-tags facts ${variables}`;
    expect(lastTask(await compare(folder, [command]))).toContain("[Stop]");
  });

  test("secrets in practice", async () => {
    const folder = new Planted().copy(join(FIXTURES, "secrets-in-practice"));
    const env = { ANSIBLE_CACHE_PLUGIN: "jsonfile", ANSIBLE_CACHE_PLUGIN_CONNECTION: scratch() };
    const ran = await compare(folder, [`ansible-playbook site.yml ${VAULT}`], { env, anyOrder: true });
    expect(ran.printed[0].code).toBe(0);
  });

  test("those for ARA", async () => {
    const { printed } = await compare(withInventory("ara"), [
      "ansible-playbook site.yml",
      "ansible-playbook plain.yml",
    ]);
    expect(printed[1].code).toBe(0);
  });

  test("the examples", async () => {
    const options = "--limit web-01,db-01 -e release=2.4.0 -e vault_db_password=kq7zv2x9 -e vault_backup_key=zq8x3kv7";
    const commands = ["site", "deploy", "backup", "patch"].map((name) => `ansible-playbook ${name}.yml ${options}`);
    const env = { ANSIBLE_INVENTORY: "inventory/hosts.yml" };
    expect((await compare(join(CHECKOUT, "test/examples"), commands, { env })).printed[0].code).toBe(0);
  });
});

describe.each(VERSIONS)("ansible-core %s", (version) => {
  const one = (tasks, more = {}) => play(tasks, { hosts: "web1", ...more });

  test("a project's own plugin wins over Ansible's, and unused vault values say nothing", async () => {
    const planted = new Planted();
    const folder = project({
      "outside/main.pass": planted.secret("main_vault_password"),
      "group_vars/all.yml": 'damaged: !vault "$ANSIBLE_VAULT;1.1;AES256\\nabc"',
      "action_plugins/copy.py": `from ansible.plugins.action import ActionBase
class ActionModule(ActionBase):
    def run(self, tmp=None, task_vars=None):
        return {"failed": True, "msg": "copy is not allowed here"}`,
      "site.yml": one([{ copy: { content: "text", dest: "written" } }]),
    });
    const { printed, files } = await compare(folder, [`ansible-playbook site.yml ${VAULT}`], { version });
    expect([printed[0].code, files.written]).toEqual([2, undefined]);
  });

  test("a chain of variables reaches the recursion limit at the same length", async () => {
    const links = Array.from({ length: 200 }, (_, number) => [`link${number + 1}`, `{{ link${number} }}`]);
    const lengths = Array.from({ length: 38 }, (_, step) => 10 + 5 * step);
    const tasks = lengths.map((length) => ({
      debug: { msg: `{{ link${length} }}` },
      no_log: true,
      ignore_errors: true,
    }));
    const folder = project({ "site.yml": one(tasks, { vars: { link0: "end", ...Object.fromEntries(links) } }) });
    // How Ansible words the error depends on the very call that overflows.
    const { printed } = await compare(folder, ["ansible-playbook site.yml"], {
      version,
      only: /^(ok|fatal):|Playtrail/,
    });
    expect(printed[0].stdout.join("\n")).toMatch(/^ok: .*^fatal: /ms);
  });

  test("a lookup in the run's name runs once, though the name never renders", async () => {
    const name = "{{ lookup('pipe', 'echo x >> calls') }} {{ missing }}";
    const tasks = [{ debug: {} }, { debug: {} }];
    const plays = [one(tasks, { vars: { playtrail_name: name } }), one(tasks, { vars: { playtrail_name: name } })];
    const folder = project({ "site.yml": JSON.stringify(plays.flatMap((text) => JSON.parse(text))) });
    await ansible(await Site.create(), folder, ["ansible-playbook", "site.yml"], { version });
    expect(readFileSync(join(folder, "calls"), "utf8")).toBe("x\n");
  });
});
