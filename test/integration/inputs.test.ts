import { createHash } from "node:crypto";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { bodies } from "../../db/schema/index.ts";
import { ansibleBin } from "../../scripts/toolbox.ts";
import { ansible, play, project, spooledEvents, storedRuns, VERSIONS } from "../support/ansible.ts";
import { run } from "../support/process.ts";
import { Site, scratch, siteMaker } from "../support/site.ts";

const SECRETS = {
  file: "Zk3vQ9xw7LmP2rT8",
  inline: "hN5cW1yb8JdK4sVq",
  extra: "release-candidate-seven",
  hidden: "pR7tX2mz9QwB6nLc",
  piped: "gY4uE8ak3HsD1fJo",
  keyFile: "vC6iO0ej5TbM9xZa",
  data: "lvueacwrbrulaf",
  short: "73",
};
const sha1 = (text) => createHash("sha1").update(text).digest("hex");
const reversed = (text) => [...text].reverse().join("");

const INVENTORY = `[web]
web1 rack=r7 ansible_port=2201

[web:vars]
tier=3

[all:vars]
ansible_connection=local
ansible_python_interpreter="{{ ansible_playbook_python }}"

[db]
db1 address=10.0.0.9
`;

const SITE = `- hosts: web
  gather_facts: false
  vars:
    in_play: true
    derived: "{{ workers }} workers"
    digest: "{{ vault_key }} {{ vault_key | hash('sha1') }} {{ vault_key | reverse }}"
    url: "https://app:{{ vault_key }}@db"
    settings: {port: 8080, motd: hello, nested: {depth: "{{ workers }}"}}
  vars_files: [vars/common.yml]
  roles:
    - {role: app, by_parameter: 5}
  tasks:
    - include_vars: later.yml
    - set_fact: {computed: "{{ workers + 1 }}"}
    - {name: Register, debug: {msg: out}, register: earlier}
    - name: Origins
      vars: {of_task: 0}
      debug:
        msg: >-
          {{ workers }} {{ level }} {{ everywhere }} {{ rack }} {{ tier }} {{ in_play }} {{ in_file }} {{ included }}
          {{ computed }} {{ earlier.msg }} {{ of_task }} {{ own }} {{ derived }} {{ nowhere | default('') }}
    - {name: Bare number, debug: {msg: "{{ workers }}"}}
    - name: Members
      debug: {msg: "{{ settings.port }} {{ settings['nested'].depth }} {{ hostvars.db1.address }} {{ groups.db }}"}
    - {name: Skipped, debug: {msg: no}, when: [in_play, workers > 100]}
    - {name: Loop, assert: {that: true, quiet: true, success_msg: "got {{ item }}"}, loop: [a, b]}
    - name: Secrets
      assert:
        that: true
        quiet: true
        fail_msg:
          - "key {{ vault_key }}"
          - "{{ vault_key | reverse }}"
          - "{{ digest }}"
          - "{{ url }}"
          - "{{ inline_key[2:] }}"
          - "{{ release }}"
          - "pin {{ vault_pin }}"
          - "{{ lookup('pipe', 'cat ../piped') }}"
          - "{{ workers }} stay"
    - {name: Hide, set_fact: {made: "{{ lookup('file', '../hidden') }}{{ level }}"}, no_log: true}
    - {name: After hiding, assert: {that: true, quiet: true, fail_msg: "{{ made | hash('sha1') }}"}}
    - {name: Copy, copy: {src: "{{ item }}", dest: "{{ playbook_dir }}/../"}, loop: [logo.bin, small.txt]}
    - name: Read files
      assert:
        that: true
        quiet: true
        fail_msg: "{{ lookup('file', 'site.key') }} {{ lookup('file', 'data.json') }}"
`;

const FILES = {
  "project/inventory.ini": INVENTORY,
  "project/site.yml": SITE,
  "project/ansible.cfg": "[defaults]\nforks = 7\ntimeout = 10\n\n[ssh_connection]\nretries = 2\n",
  "project/group_vars/all/main.yml": "everywhere: 1\nworkers: 4\n",
  "project/group_vars/all/vault.yml": `vault_key: ${SECRETS.file}\nvault_pin: "${SECRETS.short}"\n`,
  "project/group_vars/web.yml": "# Equal to the default, and still the one that counts.\nworkers: 4\nlevel: 1\n",
  "project/host_vars/web1.json": '{\n  "own": false\n}\n',
  "project/vars/common.yml": "---\nin_file: [1, 2]\n",
  "project/vars/later.yml": "other: 1\nincluded: 9\n",
  "project/files/logo.bin": `\0${"x".repeat(99)}`,
  "project/files/site.key": SECRETS.keyFile,
  "project/files/data.json": JSON.stringify({ first: SECRETS.data, second: "other" }),
  "project/files/small.txt": "a small text\n",
  "project/roles/app/defaults/main.yml": "workers: 4\nfallback: 2\n",
  "project/roles/app/vars/main.yml": "fixed: 3\n",
  "project/roles/app/meta/.galaxy_install_info": "install_date: today\nversion: 3.1.0\n",
  "project/roles/app/tasks/main.yml":
    "- name: Render\n  template: {src: app.j2, dest: '{{ playbook_dir }}/../app.conf'}\n",
  "project/roles/app/templates/app.j2": "{{ fallback | acme.tools.twice }} {{ vault_key }}\n{% include 'part.j2' %}\n",
  "project/roles/app/templates/part.j2": "{{ fixed }} {{ by_parameter }}\n",
  "project/collections/ansible_collections/acme/tools/galaxy.yml": "namespace: acme\nname: tools\nversion: 1.4.0\n",
  "project/collections/ansible_collections/acme/tools/plugins/filter/twice.py":
    "class FilterModule:\n    def filters(self):\n        return {'twice': lambda number: 2 * number}\n",
  piped: SECRETS.piped,
  hidden: SECRETS.hidden,
  "vault.pass": "open-the-vault-41",
};

describe.each(VERSIONS)("ansible-core %s", (version) => {
  let site, spool, stored;
  const inputs = (name) => stored.result(name).inputs;
  const variables = (name) => Object.fromEntries(inputs(name).variables.map(({ name, ...rest }) => [name, rest]));
  const file = (name) => stored.files.find(({ relativePath }) => relativePath === name);

  beforeAll(async () => {
    site = await Site.create();
    const cwd = join(scratch(FILES), "project");
    const password = ["--vault-password-file", "../vault.pass"];
    const vault = (...args) =>
      run(join(ansibleBin(version), "ansible-vault"), [...args, ...password], {
        cwd,
        env: { ...site.env, LC_ALL: "C.UTF-8" },
      });
    await vault("encrypt", "group_vars/all/vault.yml");
    writeFileSync(
      join(cwd, "group_vars/all/inline.yml"),
      (await vault("encrypt_string", "--name", "inline_key", SECRETS.inline)).stdout,
    );
    const git = (...args) =>
      run("git", ["-c", "user.name=Ops", "-c", "user.email=ops@example.org", ...args], { cwd, env: site.env });
    for (const args of [["init"], ["add", "site.yml"], ["commit", "-m", "Begin"]]) await git(...args);

    const ended = await ansible(
      site,
      cwd,
      ["ansible-playbook", "site.yml", "-e", `release=${SECRETS.extra}`, ...password],
      { version },
    );
    expect([ended.code, ended.warnings], ended.stdout + ended.stderr).toEqual([0, []]);
    spool = JSON.stringify(spooledEvents(site));
    await site.cli(["spool", "flush"]);
    [stored] = await storedRuns(await site.store());
  });
  afterAll(() => site.close());

  test("each variable has its value and the place that it came from", () => {
    const all = { ...variables("app : Render"), ...variables("Origins") };
    const places = Object.entries(all).map(([name, { value, origin, file, line, group, role }]) => [
      name,
      [JSON.stringify(value), origin, file && `${file}:${line}`, group ?? role].filter(Boolean).join(" "),
    ]);
    const { computed, ...others } = Object.fromEntries(places);
    expect(computed).toMatch(/^"?5"? set_fact site.yml:14$/);
    expect(others).toMatchObject({
      workers: "4 group_vars group_vars/web.yml:2 web",
      level: "1 group_vars group_vars/web.yml:3 web",
      everywhere: "1 group_vars group_vars/all/main.yml:1 all",
      rack: '"r7" inventory inventory.ini:2',
      tier: "3 inventory inventory.ini:5 web",
      own: "false host_vars host_vars/web1.json:2",
      in_play: "true play_vars site.yml:4",
      derived: '"4 workers" play_vars site.yml:5',
      in_file: "[1,2] vars_files vars/common.yml:2",
      included: "9 include_vars vars/later.yml:2",
      "earlier.msg": '"out" register site.yml:15',
      of_task: "0 task_vars site.yml:17",
      nowhere: "undefined",
      fallback: "2 role_defaults roles/app/defaults/main.yml:2 app",
      fixed: "3 role_vars roles/app/vars/main.yml:1 app",
      by_parameter: "5 role_params site.yml:11 app",
      ansible_port: "2201 inventory inventory.ini:2",
    });
    expect(all.derived.from).toEqual(["workers"]);
    expect(Object.keys(variables("Bare number"))).toContain("workers");
  });

  test("of a mapping, only the members that were read are recorded", () => {
    const read = Object.entries(variables("Members")).filter(([name]) => name.includes("."));
    expect(read.map(([name, { value }]) => [name, String(value)])).toEqual([
      ["groups.db", "db1"],
      ["hostvars.db1.address", "10.0.0.9"],
      ["settings.nested.depth", "4"],
      ["settings.port", "8080"],
    ]);
  });

  test("arguments are rendered, for each item too, and a skipped task has its false condition", () => {
    expect(inputs("Bare number").arguments).toEqual({ msg: 4 });
    expect(inputs("Loop").items.map((item) => item.arguments.success_msg)).toEqual(["got a", "got b"]);
    expect([inputs("Skipped").false_condition, inputs("Skipped").arguments]).toEqual(["workers > 100", undefined]);
    expect(variables("Skipped").workers.value).toBe(4);
  });

  test("templates, their includes, copied files and the inventory are sources", () => {
    expect(inputs("app : Render").files).toEqual(["roles/app/templates/app.j2", "roles/app/templates/part.j2"]);
    expect(file("roles/app/templates/part.j2").content).toBe(FILES["project/roles/app/templates/part.j2"]);
    expect([file("inventory.ini").content, file("files/small.txt").content]).toEqual([INVENTORY, "a small text\n"]);
    const checksum = createHash("sha256").update(FILES["project/files/logo.bin"]).digest("hex");
    expect(file("files/logo.bin")).toMatchObject({ content: null, size: 100, checksum });
    expect(file("files/data.json")).toMatchObject({ content: null, size: 43, checksum: null });
    expect(file("files/site.key")).toMatchObject({ content: null, size: null, checksum: null });
    expect(file("group_vars/all/vault.yml").checksum).toMatch(/^[\da-f]{64}$/);
  });

  test("the run has its versions, changed settings and commits", async () => {
    const { inputs: given } = await site.json(["playbook", "show", "latest", "--long"]);
    expect([given.collections, given.roles]).toEqual([{ "acme.tools": "1.4.0" }, { app: "3.1.0" }]);
    expect(inputs("app : Render").collections).toEqual(["acme.tools"]);
    expect(given.settings).toMatchObject({ DEFAULT_FORKS: "7", "ssh_connection.retries": "2" });
    expect(given.settings).not.toHaveProperty("DEFAULT_TIMEOUT");
    expect(given.commits).toMatchObject([{ subject: "Begin", author: "Ops", files: ["site.yml"] }]);
  });

  test("no secret is recorded, nor anything that was computed from one", () => {
    const { short, ...long } = SECRETS;
    const computed = [sha1(long.file), reversed(long.file), long.inline.slice(2), sha1(`${long.hidden}1`)];
    expect([...Object.values(long), ...computed, `pin ${short}`].filter((text) => spool.includes(text))).toEqual([]);
    expect(inputs("Secrets").arguments.fail_msg).toEqual([
      "key [redacted:vault]",
      "{{ vault_key | reverse }}",
      "{{ digest }}",
      "https://app:[redacted:vault]@db",
      "{{ inline_key[2:] }}",
      "{{ release }}",
      "pin {{ vault_pin }}",
      "{{ lookup('pipe', 'cat ../piped') }}",
      "4 stay",
    ]);
  });

  test("a secret variable, an extra one and all under no_log have a name and an origin only", () => {
    const { vault_key, inline_key, release } = variables("Secrets");
    expect(vault_key).toEqual({
      origin: "group_vars",
      file: "group_vars/all/vault.yml",
      line: 1,
      group: "all",
      omitted: "encrypted",
    });
    expect(inline_key).toMatchObject({ omitted: "encrypted", checksum: expect.stringMatching(/^[\da-f]{16}$/) });
    expect(release).toEqual({ origin: "extra_vars", omitted: "extra_vars" });
    expect(inputs("Hide").arguments).toBeUndefined();
    expect(variables("Hide").level).toEqual({
      origin: "group_vars",
      file: "group_vars/web.yml",
      line: 3,
      group: "web",
      omitted: "no_log",
    });
    expect(variables("After hiding").made).toMatchObject({ origin: "set_fact", omitted: "no_log" });
  });

  test("an export and an import keep them, and a delete takes them along", async () => {
    const copy = await Site.create();
    await copy.cli(["import", "-"], { input: (await site.cli(["export"])).stdout });
    const store = await copy.store();
    const [{ results, files, inputs: given }] = await storedRuns(store);
    expect([results, files, given]).toEqual([stored.results, stored.files, stored.inputs]);
    await copy.cli(["playbook", "delete", "1"]);
    expect(await store.db.select().from(bodies)).toEqual([]);
    await copy.close();
  });
});

describe("settings", () => {
  const newSite = siteMaker(afterAll);
  const tasks = [{ debug: { msg: "{{ lookup('file', 'note.txt') }} {{ size }}" }, vars: { size: 2 } }];
  const folder = () => project({ "site.yml": play(tasks), "note.txt": "a note\n" });

  test("record_inputs = false records none", async () => {
    const site = await newSite();
    await ansible(site, folder(), ["ansible-playbook", "site.yml"], { env: { PLAYTRAIL_RECORD_INPUTS: "false" } });
    const [events] = spooledEvents(site);
    expect(events.filter((event) => event.type === "result")).toHaveLength(2);
    expect(events.filter((event) => event.inputs || /note|inventory/.test(event.path ?? ""))).toEqual([]);
  });

  test("a file outside the project that only its owner may read is recorded by its name", async () => {
    const [site, outside] = [await newSite(), join(scratch({ conf: "user admin\n" }), "conf")];
    chmodSync(outside, 0o600);
    const reads = [{ assert: { that: true, quiet: true, fail_msg: `{{ lookup('file', '${outside}') }}` } }];
    await ansible(site, project({ "site.yml": play(reads) }), ["ansible-playbook", "site.yml"]);
    const [events] = spooledEvents(site);
    expect(events.find(({ path }) => path === outside)).toMatchObject({ type: "file", content: null });
    expect(JSON.stringify(events)).not.toContain("user admin");
  });

  test("print_link prints the run's address, and adds it to a GitHub job's summary", async () => {
    const site = await newSite();
    const { url } = await site.serve();
    const summary = join(scratch({ summary: "Earlier step\n" }), "summary");
    const env = { PLAYTRAIL_URL: url, PLAYTRAIL_EXIT_WAIT: "60", GITHUB_ACTIONS: "true", GITHUB_STEP_SUMMARY: summary };
    const quiet = await ansible(site, folder(), ["ansible-playbook", "site.yml"], { env });
    const loud = await ansible(site, folder(), ["ansible-playbook", "site.yml"], {
      env: { ...env, PLAYTRAIL_PRINT_LINK: "yes" },
    });
    expect([quiet.stderr, loud.stderr, loud.stdout]).toEqual(["", `Playtrail: ${url}/playbooks/2\n`, quiet.stdout]);
    expect(readFileSync(summary, "utf8")).toBe(`Earlier step\n\n[Run 2 in Playtrail](<${url}/playbooks/2>)\n`);
  });
});
