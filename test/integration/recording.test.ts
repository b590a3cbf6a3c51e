import { execFileSync } from "node:child_process";
import { appendFileSync, mkdirSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { ansible, INVENTORY, play, project, spooledEvents, storedRuns, VERSIONS } from "../support/ansible.ts";
import { Site, scratch } from "../support/site.ts";

const hello = play([{ name: "Hello", debug: { msg: "hello" } }]);
let site: Site;

/** With no server: the command line takes the spool in. */
async function recorded() {
  await site.cli(["spool", "flush"]);
  return storedRuns(await site.store());
}

function commit(folder) {
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=A", "-c", "user.email=a@example.org", ...args], { cwd: folder });
  git("init", "-qb", "trunk");
  git("add", ".");
  git("commit", "-qm", "First");
  git("remote", "add", "origin", "https://ann:hunter2@example.org/ops.git");
  return git("rev-parse", "HEAD").toString().trim();
}

beforeEach(async () => {
  site = await Site.create();
});
afterEach(() => site.close());

describe.each(VERSIONS)("ansible-core %s", (version) => {
  test("each playbook on a command line is a run with its own ending and recap", async () => {
    const folder = project({
      "a.yml": hello,
      "b.yml": play([], { hosts: "nobody" }),
      "c.yml": hello,
      "broken.yml": "- hosts: [",
    });
    const { code } = await ansible(site, folder, ["ansible-playbook", "a.yml", "b.yml", "c.yml", "broken.yml"], {
      version,
    });
    const runs = await recorded();
    expect(runs.map(({ run }) => [run.outcome, run.exitCode])).toEqual([
      ["completed", 0],
      ["no_hosts", 0],
      ["completed", 0],
      ["aborted", code],
    ]);
    expect(runs[2].hosts.map(({ ok }) => ok)).toEqual([1, 1]);
    expect(runs[3].run).toMatchObject({
      status: "failed",
      path: join(folder, "broken.yml"),
      error: expect.stringContaining("YAML"),
    });
  });

  test.each([
    ["a missing role", { include_role: { name: "nowhere" } }, "failed|aborted"],
    ["a missing handler", { debug: {}, changed_when: true, notify: "Nowhere" }, "aborted"],
  ])("%s fails the run, whatever the recap says", async (_name, task, outcome) => {
    const { code } = await ansible(site, project({ "site.yml": play([task]) }), ["ansible-playbook", "site.yml"], {
      version,
    });
    const [{ run }] = await recorded();
    expect(run).toMatchObject({ status: "failed", exitCode: code, outcome: expect.stringMatching(outcome) });
  });

  test("stdout and the exit code are as without the callback, also ad hoc", async () => {
    const folder = project({ "site.yml": play([{ debug: {} }, { fail: {} }], { hosts: "web1" }) });
    for (const command of [
      ["ansible-playbook", "site.yml"],
      ["ansible", "web1", "-m", "debug"],
    ]) {
      const printed = async (env) => {
        const { code, stdout, stderr } = await ansible(site, folder, command, { version, env });
        return { code, stdout, stderr };
      };
      const [recording, plain] = await Promise.all([printed({}), printed({ ANSIBLE_CALLBACK_PLUGINS: scratch() })]);
      expect(recording).toEqual(plain);
    }
    const [, adhoc] = await recorded();
    expect(adhoc).toMatchObject({
      run: { kind: "adhoc", name: "Ad-hoc: debug on web1" },
      results: [{ name: "debug", host: "web1" }],
    });
  });

  test("names, labels and records come from settings, variables and actions", async () => {
    const tasks = [
      { playtrail_record: { key: "of {{ inventory_hostname }}", value: { n: 1 }, type: "dict" } },
      { ara_record: { key: "{{ item }}", value: "{{ item }}" }, loop: ["x", "y"], register: "added" },
      { ara_label: { labels: ["added:{{ added.results[1].value }}", "passing"] } },
      { playtrail_label: { labels: "passing", state: "absent" }, run_once: true },
      { name: "History", ara_playbook: {}, ignore_errors: true },
    ];
    const folder = project({
      "inventory.ini": `${INVENTORY}playtrail_labels="stock, zone:{{ 1 + 1 }}"\n`,
      "ansible.cfg": "[playtrail]\nname = Overridden\nlabels = set, {{ release }}\nargument_labels = check, subset\n",
      "site.yml": play(tasks, {
        vars: { ara_playbook_name: "Release {{ release }}", ara_playbook_labels: ["play", 7] },
      }),
    });
    await ansible(site, folder, ["ansible-playbook", "site.yml", "-e", "release=v2", "--limit", "web"], { version });
    const [{ run, labels, records, result }] = await recorded();
    expect(run).toMatchObject({
      name: "Release v2",
      status: "completed",
      arguments: { extra_vars: { release: "[not recorded]" } },
    });
    expect(labels).toEqual(["7", "added:y", "check:False", "play", "set", "stock", "subset:web", "v2", "zone:2"]);
    expect(records.map(({ name, value }) => [name, value])).toEqual([
      ["of web1", { n: 1 }],
      ["of web2", { n: 1 }],
      ["x", "x"],
      ["y", "y"],
    ]);
    expect(result("History").content.msg).toContain("needs a Playtrail server");
  });

  test("ansible-pull is one run, under the machine's name if so set", async () => {
    const origin = scratch({ "local.yml": play([{ debug: {} }], { hosts: "localhost" }) });
    const hash = commit(origin);
    const command = ["ansible-pull", "-U", origin, "-d", join(scratch(), "checkout"), "-i", "localhost,"];
    const env = {
      PLAYTRAIL_LOCALHOST_AS_HOSTNAME: "true",
      ANSIBLE_PYTHON_INTERPRETER: "{{ ansible_playbook_python }}",
    };
    await ansible(site, scratch(), command, { version, env });
    expect(await recorded()).toMatchObject([{ run: { kind: "pull", gitCommit: hash }, hosts: [{ name: hostname() }] }]);
  });
});

test("listings, syntax checks and what the settings leave out are not recorded", async () => {
  const folder = project({ "site.yml": hello });
  const cases = [
    [["ansible-playbook", "site.yml", "--syntax-check"], {}],
    [["ansible-playbook", "site.yml", "--list-tasks", "--list-hosts"], {}],
    [["ansible-playbook", "site.yml", "--check"], { PLAYTRAIL_RECORD_CHECK_MODE: "no" }],
    [["ansible-playbook", "site.yml"], { PLAYTRAIL_ENABLED: "no" }],
    [["ansible", "web1", "-m", "debug"], { PLAYTRAIL_RECORD_ADHOC: "no" }],
  ];
  for (const [command, env] of cases) expect((await ansible(site, folder, command as any, { env })).code).toBe(0);
  expect(spooledEvents(site)).toEqual([]);
});

test("a run knows its commit, its user and its job", async () => {
  const folder = project({ "plays/site.yml": hello });
  const hash = commit(folder);
  appendFileSync(join(folder, "inventory.ini"), "\n");
  const env = {
    SUDO_USER: "ann",
    GITLAB_CI: "true",
    CI_JOB_NAME: "deploy",
    CI_JOB_ID: "7",
    CI_JOB_URL: "https://git.example.org/j/7",
  };
  await ansible(site, folder, ["ansible-playbook", "plays/site.yml", "--check"], {
    env: { ...env, GITHUB_ACTIONS: "" },
  });
  expect(spooledEvents(site)[0][0]).toMatchObject({
    root: folder,
    check_mode: true,
    sudo_user: "ann",
    controller: hostname(),
    git: { commit: hash, branch: "trunk", dirty: true, remote: "https://ann:[redacted:pattern]@example.org/ops.git" },
    ci: { system: "GitLab CI", job: "deploy #7", url: env.CI_JOB_URL },
  });
});

test("settings keep things out of the record, and a slip in a number loses no run", async () => {
  const settings = `record_user = no\ncontroller_name = ctl\nrecord_content = no\nignored_files = regex:ite\\.yml$
ignored_arguments = subset\nignored_facts = all\ntimeout = soon`;
  const folder = project({
    "site.yml": play([{ debug: {} }], { hosts: "web1", gather_facts: true }),
    "ansible.cfg": `[playtrail]\n${settings}`,
  });
  const { warnings } = await ansible(site, folder, ["ansible-playbook", "site.yml", "--limit", "web1"]);
  const [{ run, files, hosts, results }] = await recorded();
  expect(warnings).toEqual([expect.stringContaining("timeout must be a number")]);
  expect(run).toMatchObject({ user: null, controller: "ctl", arguments: { subset: "[not recorded]" } });
  expect([files[0].content || null, hosts[0].facts]).toEqual([null, {}]);
  expect(results.map(({ content }) => content)).toEqual([{ changed: false }, { changed: false }]);
});

test("slips that Ansible itself would refuse lose no run, and each warning names its setting", async () => {
  const settings = 'enabled = "True" # for now\nhostname_format = long\nignored_files = regex:*.pem\nlabel = typed';
  const folder = project({ "site.yml": hello, "ansible.cfg": `[playtrail]\n${settings}` });
  const { warnings } = await ansible(site, folder, ["ansible-playbook", "site.yml"]);
  expect(warnings.map((line) => /setting (\w+)/.exec(line)[1])).toEqual(["label", "hostname_format", "ignored_files"]);
  expect(await recorded()).toMatchObject([{ run: { status: "completed" }, labels: ["typed"] }]);
});

test("a run under ansible-runner, as AWX starts it", async () => {
  const tasks = [{ include_tasks: "round.yml", loop: [1, 2] }];
  const folder = scratch({
    "project/site.yml": play(tasks, { serial: 1 }),
    "project/round.yml": '- {name: Round, debug: {msg: "{{ item }}"}}',
    "inventory/hosts": INVENTORY,
    "env/extravars": "{awx_job_id: 12, awx_job_template_name: Deploy}",
  });
  mkdirSync(join(folder, "artifacts"));
  const env = { AWX_HOST: "https://awx.example.org", ANSIBLE_INVENTORY: join(folder, "inventory") };
  const { code, stdout } = await ansible(site, folder, ["ansible-runner", "run", folder, "-p", "site.yml"], { env });
  expect(code, stdout).toBe(0);
  expect(spooledEvents(site)[0][0].ci).toEqual({
    system: "AWX",
    job: "Deploy #12",
    url: "https://awx.example.org/#/jobs/playbook/12",
  });
  const [{ run, results, pending }] = await recorded();
  const rounds = results.filter(({ name }) => name === "Round").map(({ host, content }) => `${host} ${content.msg}`);
  expect([run.status, rounds, pending]).toEqual(["completed", ["web1 1", "web1 2", "web2 1", "web2 2"], []]);
});
