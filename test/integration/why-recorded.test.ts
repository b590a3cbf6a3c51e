/** Breaks a working project in one way at a time, with harmless edits beside it, and asks why. */
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ansibleBin } from "../../scripts/toolbox.ts";
import { ansible, VERSIONS } from "../support/ansible.ts";
import { run } from "../support/process.ts";
import { Site, scratch } from "../support/site.ts";

/** `write` and `verify` stand for modules, which take a second each. A host refuses what `../rejected` holds. */
const WRITE = `import pathlib
from ansible.plugins.action import ActionBase

class ActionModule(ActionBase):
    def run(self, tmp=None, task_vars=None):
        name = task_vars["inventory_hostname"] + self._task.args["dest"].replace("/", "-")
        path, text = pathlib.Path("../state", name), str(self._task.args["content"])
        changed = not path.exists() or path.read_text() != text
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        return {"changed": changed, "dest": self._task.args["dest"]}
`;
const VERIFY = `import os, pathlib
from ansible.plugins.action import ActionBase

class ActionModule(ActionBase):
    def run(self, tmp=None, task_vars=None):
        state = "".join(path.read_text() for path in pathlib.Path("../state").glob(task_vars["inventory_hostname"] + "-*"))
        state += f" {self._task.args} become={self._task.become} " + "no-schema" * ("schema" not in state)
        return {"failed": pathlib.Path("../rejected").read_text() in state, "msg": "the service does not start"}
`;

const FILES = {
  "project/inventory.ini": "[db]\ndb1\ndb2\ndb3\n\n[replica]\n\n[all:vars]\nansible_connection=local\n",
  "project/site.yml": "- import_playbook: databases.yml\n",
  "project/databases.yml":
    "- name: Databases\n  hosts: db\n  gather_facts: false\n  roles: [base, postgres, monitoring]\n",
  "project/tune.yml":
    "- hosts: db\n  gather_facts: false\n  tasks:\n    - {name: Tune, write: {dest: /etc/postgresql/extra.conf, content: fsync off}}\n",
  "project/action_plugins/write.py": WRITE,
  "project/action_plugins/verify.py": VERIFY,
  "project/group_vars/all.yml": "memory_mb: 4096\nuse_ssl: false\npg:\n  port: 5432\n  owner: dba\nunread: 1\n",
  "project/group_vars/replica.yml": "wal_level: logical\n",
  "project/roles/base/defaults/main.yml": "motd: Welcome\nswappiness: 10\n",
  "project/roles/base/tasks/main.yml": `- {name: Message of the day, write: {dest: /etc/motd, content: "{{ motd }}"}}
- {name: Kernel, write: {dest: /etc/sysctl.conf, content: "swappiness {{ swappiness }}"}}
`,
  "project/roles/postgres/defaults/main.yml":
    'wal_level: minimal\nshared_buffers: "{{ memory_mb // 4 }}"\nclients: 100\n',
  "project/roles/postgres/templates/main.j2":
    "buffers {{ shared_buffers }}\nport {{ pg.port }}\nwal {{ wal_level }}\n{% include 'auth.j2' %}\n",
  "project/roles/postgres/templates/auth.j2": "auth md5 {{ db_key | default('') }}\n",
  "project/roles/postgres/tasks/main.yml": `- name: Size the pool
  set_fact:
    pool: "{{ clients | int * 2 }}"
- name: Configure
  write:
    dest: /etc/postgresql/main.conf
    content: "{{ lookup('template', 'main.j2') }}"
- name: Set the locale
  write: {dest: /etc/postgresql/locale, content: "locale {{ lookup('env', 'DB_LOCALE') }}"}
- name: List the extensions
  write:
    dest: /etc/postgresql/extensions
    content: "load {{ query('fileglob', playbook_dir ~ '/*.extension') | map('basename') | join }}"
- name: Switch SSL on
  write: {dest: /etc/postgresql/ssl.conf, content: ssl on}
  when: use_ssl
- name: Create the schema
  write: {dest: /var/lib/postgresql/init, content: schema}
  tags: [schema]
- name: Start it
  verify: {name: postgresql, pool: "{{ pool }}"}
`,
  "project/roles/monitoring/tasks/main.yml": "- {name: Agent, write: {dest: /etc/agent.conf, content: one}}\n",
};

const HANDLED = {
  rejected: "rude",
  "project/action_plugins/write.py": WRITE,
  "project/action_plugins/verify.py": VERIFY,
  "project/motto.txt": "be kind",
  "project/site.j2": "{{ lookup('file', 'motto.txt') }} {{ lookup('env', 'LICENCE') }} {{ db_password }}",
  "project/handled.yml": `- hosts: all
  gather_facts: false
  connection: local
  vars: {db_password: first-key-9035, ansible_python_interpreter: "{{ ansible_playbook_python }}"}
  tasks:
    - {name: Prepare, write: {dest: /schema, content: schema}}
    - name: Configure
      template: {src: site.j2, dest: "{{ playbook_dir }}/../state/web1-site"}
      notify: [configured]
    - name: Greet
      write: {dest: /etc/motd, content: Welcome}
  handlers:
    - name: Restart
      verify:
      listen: configured
`,
};

const TASKS = "roles/postgres/tasks/main.yml";
const edit = (path, from, to) => (cwd) =>
  writeFileSync(join(cwd, path), readFileSync(join(cwd, path), "utf8").replace(from, to));

/** What the host rejects, what brings it about, and the first cause. */
const CASES: Record<string, any> = {
  "an included template": {
    rejects: "auth trust",
    change: edit("roles/postgres/templates/auth.j2", "md5", "trust"),
    kind: "template",
    says: /auth\.j2.*"auth trust/,
  },
  "the variable behind another": {
    rejects: "buffers 16",
    change: edit("group_vars/all.yml", "4096", "64"),
    kind: "variable",
    says: /^memory_mb changed from 4096 to 64 \(from group_vars\/all\.yml:1\)/,
  },
  "a member of a mapping": {
    rejects: "port 80",
    change: edit("group_vars/all.yml", "5432", "80"),
    kind: "variable",
    says: /^pg\.port changed from 5432 to 80/,
  },
  "the variable behind a set_fact": {
    rejects: "18000",
    change: edit("roles/postgres/defaults/main.yml", "100", "9000"),
    kind: "variable",
    says: /^clients changed from 100 to 9000/,
  },
  "a condition that turned true": {
    rejects: "ssl on",
    change: edit("group_vars/all.yml", "false", "true"),
    kind: "variable",
    says: /^use_ssl changed from false to true.*"postgres : Switch SSL on" newly runs/,
  },
  "an added task": {
    rejects: "jit on",
    change: edit(
      TASKS,
      "- name: Start",
      "- name: Try JIT\n  write: {dest: /etc/postgresql/jit.conf, content: jit on}\n- name: Start",
    ),
    kind: "task_runs",
    says: /"postgres : Try JIT" was added/,
  },
  "a task that was renamed and edited": {
    rejects: "strict",
    change: edit(TASKS, "Start it\n  verify: {", "Bring it up\n  verify: {mode: strict, "),
    kind: "task",
    says: /"postgres : Bring it up" was edited in roles\/postgres\/tasks\/main\.yml/,
  },
  "a keyword of the play": {
    rejects: "become=True",
    change: edit("databases.yml", "  roles:", "  become: true\n  roles:"),
    kind: "task",
    says: /play or block.*databases\.yml: become is now true/,
  },
  "an included template that is gone": {
    rejects: "-",
    change: (cwd) => rmSync(join(cwd, "roles/postgres/templates/auth.j2")),
    kind: "template",
    says: /^The file roles\/postgres\/templates\/auth\.j2, which "postgres : Configure" used in run \d+, was not found/,
  },
  "a variable of the environment": {
    rejects: "locale tr_TR",
    env: { DB_LOCALE: "tr_TR" },
    kind: "variable",
    says: /^\$DB_LOCALE changed from "C" to "tr_TR" \(from the controller's environment\), and "postgres : Set the/,
  },
  "an argument, from nothing that is recorded": {
    rejects: "postgis",
    change: (cwd) => writeFileSync(join(cwd, "postgis.extension"), ""),
    kind: "arguments",
    says: /^The arguments of "postgres : List the extensions" differ.*postgis/,
  },
  "an extra variable": {
    rejects: "wal none",
    args: ["-e", "wal_level=none"],
    kind: "variable",
    says: /^wal_level now comes from extra vars/,
  },
  "a group that one host joined": {
    rejects: "wal logical",
    change: edit("inventory.ini", "[replica]", "[replica]\ndb3"),
    kind: "group",
    says: /^db3 joined the group replica/,
  },
  "a host that is new and differs": {
    rejects: "swappiness 99",
    change: edit("inventory.ini", "db3", "db3\ndb4 swappiness=99"),
    kind: "hosts",
    says: /^swappiness is 99 \(from inventory\.ini:5\) on db4 but 10/,
  },
  "a task that a tag leaves out": {
    rejects: "no-schema",
    args: ["--skip-tags", "schema"],
    kind: "task_gone",
    says: /"postgres : Create the schema" no longer runs/,
  },
  "an inline encrypted value": {
    rejects: "second-key",
    secret: "second-key-4471",
    kind: "variable",
    says: /^The value of db_key changed in group_vars\/db\.yml:1/,
  },
  "a variable that is gone": {
    rejects: "-",
    change: edit("roles/postgres/defaults/main.yml", "clients", "client_count"),
    kind: "variable",
    says: /^clients is no longer defined/,
  },
  "another playbook": {
    rejects: "fsync off",
    before: "tune.yml",
    kind: "other_run",
    says: /^Run \d+ of tune\.yml.* changed db\d in between: "Tune"/,
  },
};

describe.each(VERSIONS)("ansible-core %s", (version) => {
  let site, server, cwd;
  const git = (...args) =>
    run("git", ["-c", "user.name=Ops", "-c", "user.email=ops@example.org", ...args], { cwd, env: site.env });
  const password = ["--vault-password-file", "../vault.pass"];

  async function encrypt(value) {
    const args = ["encrypt_string", "--name", "db_key", value, ...password];
    const { stdout } = await run(join(ansibleBin(version), "ansible-vault"), args, {
      cwd,
      env: { ...site.env, LC_ALL: "C.UTF-8" },
    });
    writeFileSync(join(cwd, "group_vars/db.yml"), stdout);
  }

  function play(playbook, args = [], env = {}) {
    const own = { PLAYTRAIL_URL: server.url, PLAYTRAIL_EXIT_WAIT: "60", DB_LOCALE: "C", ...env };
    return ansible(site, cwd, ["ansible-playbook", playbook, ...args, ...password], { version, env: own });
  }

  beforeAll(async () => {
    site = await Site.create();
    server = await site.serve();
    cwd = join(scratch({ ...FILES, rejected: "nothing", "vault.pass": "open-the-vault-41" }), "project");
    await encrypt("first-key-9035");
    for (const args of [["init"], ["add", "."], ["commit", "-m", "Begin"]]) await git(...args);
    expect(await play("site.yml")).toMatchObject({ code: 0, warnings: [] });
    edit("roles/base/defaults/main.yml", "Welcome", "Keep out")(cwd);
    edit("roles/base/tasks/main.yml", "name: Kernel", "name: Tune the kernel")(cwd);
    edit("roles/monitoring/tasks/main.yml", "one", "two")(cwd);
    edit("group_vars/all.yml", "dba\nunread: 1", "ops\nunread: 2")(cwd);
    await git("commit", "-am", "Tidy up");
  });
  afterAll(() => site.close());

  test.each(Object.entries(CASES))("%s", async (_, { rejects, change, args, env, secret, before, kind, says }) => {
    await git("checkout", ".");
    await git("clean", "-f");
    rmSync(join(cwd, "../state"), { recursive: true, force: true });
    writeFileSync(join(cwd, "../rejected"), rejects);
    change?.(cwd);
    if (secret) await encrypt(secret);
    if (before) await play(before);
    const ended = await play("site.yml", args, env);
    expect([ended.code > 0, ended.warnings], ended.stdout + ended.stderr).toEqual([true, []]);

    const { playbook, failures } = await server.get("why");
    expect(playbook.id).toBe((await server.get("playbooks/latest")).id);
    const [{ causes }] = failures;
    const all = JSON.stringify(causes, null, 1);
    expect([causes[0]?.kind, causes[0]?.summary], all).toEqual([kind, expect.stringMatching(says)]);
    // No task before the failure read the first three, and the fourth is only a new name.
    expect(causes.map(({ summary }) => summary).join("\n")).not.toMatch(
      /unread|pg\.owner|monitoring|kernel" (was|newly)/,
    );
    expect(all).not.toMatch(/-key-\d/);
  });

  test("a handler's failure is put down to the task that notified it, also if its change is not recorded", async () => {
    const folder = join(scratch(HANDLED), "project");
    const env = { PLAYTRAIL_URL: server.url, PLAYTRAIL_EXIT_WAIT: "60", LICENCE: "kq7Zx2Vw9pLm4" };
    const deploy = () => ansible(site, folder, ["ansible-playbook", "-i", "web1,", "handled.yml"], { version, env });
    expect(await deploy()).toMatchObject({ code: 0, warnings: [] });
    edit("motto.txt", "kind", "rude")(folder);
    edit("handled.yml", "Welcome", "Keep out")(folder);
    expect((await deploy()).code).toBe(2);

    const [{ causes }] = (await server.get("why")).failures;
    expect(causes.map(({ summary }) => summary)).toEqual([
      expect.stringMatching(/^"Configure" read \$LICENCE and motto\.txt, whose value is not recorded and may have/),
      expect.stringMatching(/^The task "Greet" was edited/),
    ]);
    const { inputs } = await server.get(`results/${causes[0].result_id}`);
    expect(inputs.variables).toContainEqual({ name: "$LICENCE", origin: "environment", omitted: "unknown" });
  });
});
