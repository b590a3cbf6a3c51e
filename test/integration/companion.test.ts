/** The process beside Ansible: what it records as it happens, and what its end or the container's costs. */
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import {
  ansible,
  asAnnounced,
  companions,
  GATE,
  openGate,
  play,
  project,
  spooledEvents,
  spoolFolders,
  startAnsible,
  steps,
  storedRuns,
  VERSIONS,
} from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { startRelay } from "../support/relay.ts";
import { Site, scratch } from "../support/site.ts";

const PLAYBOOK = ["ansible-playbook", "site.yml"];
let site: Site;

const ofType = (type) => spooledEvents(site).flatMap((events) => events.filter((event) => event.type === type));
const atGate = () => expect.poll(() => ofType("task.start").at(-1)?.name).toBe("Gate");
const one = (tasks) => play(tasks, { hosts: "web1" });
const runs = async () => storedRuns(await site.store());

function family(pid: number): number[] {
  const rows = execFileSync("ps", ["-A", "-o", "pid=,ppid="], { encoding: "utf8" }).trim().split("\n");
  const pairs = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const members = [pid];
  for (const member of members) members.push(...pairs.filter(([, parent]) => parent === member).map(([own]) => own));
  return members;
}

beforeEach(async () => {
  site = await Site.create();
});
afterEach(() => site.close());

describe.each(VERSIONS)("ansible-core %s", (version) => {
  test("items, attempts and polls are recorded as they happen, and survive Ctrl-C", async () => {
    const planted = new Planted();
    const untilPolled = (task) =>
      `until grep -q '"task":${task},.*"poll"' ${site.home}/spool/*/events.jsonl; do sleep 0.2; done`;
    const hiddenJob = `echo ${planted.secret("hidden")}; ${untilPolled(3)}`;
    const folder = project({
      "site.yml": one([
        { fail: { msg: "not yet" }, register: "it", until: false, retries: 2, delay: 0, ignore_errors: true },
        { shell: untilPolled(2), async: 100, poll: 1 },
        { shell: hiddenJob, async: 100, poll: 1, no_log: true },
        {
          shell: "{{ item }}",
          loop: ["echo alpha", "echo token=hunter2; false", "until [ -e open ]; do sleep 0.1; done"],
        },
      ]),
    });
    const running = startAnsible(site, folder, PLAYBOOK, { version });
    await expect.poll(() => ofType("progress").filter(({ kind }) => kind === "item").length).toBe(2);
    running.child.kill("SIGINT");
    await expect.poll(() => ofType("run.end")).toMatchObject([{ outcome: "interrupted" }]);
    openGate(folder);
    const of = (task) => ofType("progress").filter((event) => event.task === task);
    expect(of(1)).toMatchObject(
      [1, 2].map((number) => ({ kind: "retry", number, total: 3, content: { msg: "not yet" } })),
    );
    expect(of(2)[0]).toMatchObject({ kind: "poll", number: 1, content: { ansible_job_id: expect.any(String) } });
    expect(of(3)[0].content.censored).toBe("[redacted:no_log]");
    expect(of(4)).toMatchObject([
      { host: "web1", number: 1, total: 3, status: "ok", changed: true, content: { stdout: "alpha" } },
      { number: 2, status: "failed", content: { stdout: "token=[redacted:pattern]" } },
    ]);
    expect(planted.foundIn(JSON.stringify(spooledEvents(site)))).toEqual([]);
  });

  test("UTF-16 output is decoded before it is redacted, 1.0 stays, and an odd object costs only itself", async () => {
    const folder = project({
      reply: Buffer.from("The volume is offline.\r\npassword=hunter2\r\n", "utf16le"),
      "action_plugins/odd.py": `from ansible.plugins.action import ActionBase
class ActionModule(ActionBase):
    def run(self, tmp=None, task_vars=None):
        return {"kept": "yes", "odd": [range(3), __import__("pathlib").Path("/srv")]}`,
      "site.yml": `- {hosts: web1, gather_facts: false, tasks: [{shell: cat reply >&2}, {set_fact: {ratio: 1.0}}, {odd: {}, ignore_errors: true}]}`,
    });
    const { warnings } = await ansible(site, folder, PLAYBOOK, { version });
    const [wide, , odd] = ofType("result");
    expect([warnings, wide.content.stderr_lines]).toEqual([
      [],
      ["The volume is offline.", "password=[redacted:pattern]"],
    ]);
    expect(readFileSync(join(spoolFolders(site)[0], "events.jsonl"), "utf8")).toContain('"ratio":1.0');
    expect(odd.content).toMatchObject(odd.status === "ok" ? { kept: "yes" } : { msg: expect.any(String) });
  });

  test("SIGTERM to every process, as when a container stops, leaves an interrupted run on the server", async () => {
    const { url } = await site.serve();
    const env = { PLAYTRAIL_URL: url };
    const running = startAnsible(site, project({ "site.yml": play([...steps(2), GATE]) }), PLAYBOOK, { version, env });
    await atGate();
    for (const pid of family(running.child.pid))
      execFileSync("sh", ["-c", `kill -TERM ${pid} || true`], { stdio: "ignore" });
    await expect.poll(() => companions(site)).toEqual([]);
    const [stored] = await runs();
    expect([stored.run.outcome, asAnnounced(stored).length >= 4]).toEqual(["interrupted", true]);
  });
});

test.each(["SIGKILL", "SIGSTOP"] as const)(
  "after %s to the companion, the playbook runs on with one warning",
  async (signal) => {
    const planted = new Planted();
    const flood = { debug: { msg: `{{ 'word ' * 300000 }} password=${planted.secret("late")}` } };
    const folder = project({ "site.yml": one([...steps(1), GATE, flood, ...steps(1)]) });
    const env = {
      PLAYTRAIL_URL: (await site.serve()).url,
      PLAYTRAIL_EXIT_WAIT: "60",
      ANSIBLE_DISPLAY_OK_HOSTS: "false",
    };
    const running = startAnsible(site, folder, PLAYBOOK, { env });
    await atGate();
    process.kill(JSON.parse(readFileSync(join(spoolFolders(site)[0], "meta.json"), "utf8")).companion, signal);
    openGate(folder);
    const { code, warnings, announced } = await running.done;
    expect([code, announced.length, warnings]).toEqual([
      0,
      4,
      [expect.stringContaining("companion process has stopped")],
    ]);
    const [stored] = await runs();
    expect([stored.run.outcome, stored.run.missingEvents > 0, stored.results.length]).toEqual(["completed", true, 1]);
    expect([planted.foundIn(JSON.stringify(stored)), companions(site), spoolFolders(site)]).toEqual([[], [], []]);
  },
);

test("Ansible collects the companion before it exits, whether the server answers, is down or hangs", async () => {
  const hanging = Object.assign(await startRelay(), { intercept: () => true });
  const folder = project({ "site.yml": one([{ command: "true" }]) });
  for (const url of ["", (await site.serve()).url, `http://127.0.0.1:${await freePort()}`, hanging.url]) {
    const env = { PLAYTRAIL_URL: url, PLAYTRAIL_EXIT_WAIT: url === hanging.url ? "1" : url.length ? "5" : "0" };
    const running = startAnsible(site, folder, PLAYBOOK, { env, version: VERSIONS[0] });
    const exited = new Promise((resolve) => running.child.on("exit", () => resolve(companions(site))));
    expect(await exited, url).toEqual([]);
  }
  hanging.close();
});

test("with a raised exit_wait, a server that comes back after the run's end still gets it", async () => {
  const port = await freePort();
  const env = { PLAYTRAIL_URL: `http://127.0.0.1:${port}`, PLAYTRAIL_EXIT_WAIT: "150" };
  const running = startAnsible(site, project({ "site.yml": one(steps(1)) }), PLAYBOOK, { env });
  await expect.poll(() => ofType("run.end").length).toBe(1);
  await site.serve({ port });
  expect([(await running.done).warnings, await runs()]).toMatchObject([[], [{ run: { outcome: "completed" } }]]);
});

test("without a writable home, the run is spooled in a private temporary folder", async () => {
  const [{ url }, TMPDIR] = [await site.serve(), scratch()];
  const env = {
    PLAYTRAIL_URL: url,
    TMPDIR,
    PLAYTRAIL_HOME: undefined,
    XDG_DATA_HOME: join(scratch({ file: "" }), "file"),
  };
  const { warnings } = await ansible(site, project({ "site.yml": one(steps(1)) }), PLAYBOOK, {
    env: { ...env, PLAYTRAIL_EXIT_WAIT: "60" },
  });
  expect([warnings, await runs()]).toMatchObject([[], [{ run: { outcome: "completed" } }]]);
  expect(readdirSync(TMPDIR)).toContain(`playtrail-${process.getuid()}`);
});

test("a clock that is a year ahead and then steps back moves no run and shortens no task", async () => {
  const folder = project({
    "clock/sitecustomize.py": `import os, time
real = time.time
time.time = lambda: real() + (0 if os.path.exists("stepped") else 31536000)`,
    "site.yml": one([{ name: "Step", shell: "touch stepped; sleep 1" }]),
  });
  const env = { PLAYTRAIL_URL: (await site.serve()).url, PLAYTRAIL_EXIT_WAIT: "60", PYTHONPATH: join(folder, "clock") };
  const before = Date.now();
  await ansible(site, folder, PLAYBOOK, { env });
  const [{ run, result }] = await runs();
  expect([run.started > before - 86_400_000, run.started < Date.now() + 86_400_000]).toEqual([true, true]);
  expect(result("Step").duration).toBeGreaterThanOrEqual(1000);
});

test("a run that is deleted while it runs stays deleted, and leaves no spool", async () => {
  const [server, folder] = [await site.serve(), project({ "site.yml": one([GATE, ...steps(2)]) })];
  const env = { PLAYTRAIL_URL: server.url, PLAYTRAIL_HEARTBEAT: "0.5", PLAYTRAIL_EXIT_WAIT: "60" };
  const running = startAnsible(site, folder, PLAYBOOK, { env });
  await expect.poll(async () => (await server.get("tasks")).count).toBe(1);
  await server.fetch("playbooks/1", { method: "DELETE" });
  const [spool] = spoolFolders(site);
  openGate(folder);
  expect([(await running.done).warnings, await runs(), existsSync(spool)]).toEqual([[], [], false]);
});

test("the lookup sees all of its own run so far", async () => {
  const count = "{{ lookup('ara_api', '/api/v1/results?playbook=' ~ this.playbook.id).count }}";
  const tasks = [{ ara_playbook: {}, register: "this" }, ...steps(2), { debug: { msg: `so far ${count}` } }];
  const env = { PLAYTRAIL_URL: (await site.serve()).url };
  expect((await ansible(site, project({ "site.yml": one(tasks) }), PLAYBOOK, { env })).stdout).toContain("so far 3");
});
