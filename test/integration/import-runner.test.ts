/** Artifact folders of real ansible-runner, compared with what Playtrail's callback records of the same playbook. */
import { cpSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ansibleBin } from "../../scripts/toolbox.ts";
import { ansible, INVENTORY, storedRuns } from "../support/ansible.ts";
import { cleanEnv, run } from "../support/process.ts";
import { ENGINES, Site, scratch } from "../support/site.ts";

const SITE = `
- name: Roll out
  hosts: web
  serial: 1
  gather_subset: ["!all", "!min", platform]
  tasks:
    - { name: Loop, debug: { msg: "{{ item }}" }, loop: [a, b], delegate_to: balancer, changed_when: true, notify: Restart }
    - block: [{ name: Try, fail: { msg: Not yet } }]
      rescue: [{ name: Hide, debug: { msg: hush-hush-77 }, no_log: true }]
    - { name: Retry, debug: { msg: "token=ghp_{{ 'a1B2' * 9 }}" }, until: false, retries: 1, delay: 0, ignore_errors: true }
    - { name: Skip, debug: {}, when: false }
    - { name: Count, set_stats: { data: { rolled: 1 } } }
    - { name: Stop, fail: { msg: No more }, when: inventory_hostname == "web2" }
  handlers: [{ name: Restart, debug: {} }]
`;

let folder, recorded, env;
const sites = [];
const newSite = async (engine?) => sites[sites.push(await Site.create(engine)) - 1];

beforeAll(async () => {
  folder = scratch({
    "project/site.yml": SITE,
    "project/broken.yml": "- hosts: web\n  roles: [absent]\n",
    "inventory/hosts": INVENTORY,
  });
  env = {
    ...cleanEnv(),
    PATH: `${ansibleBin("newest")}:${process.env.PATH}`,
    LC_ALL: "C.UTF-8",
    DEPLOY_WORD: "from-the-environment",
  };
  for (const name of ["site", "broken"])
    await run("ansible-runner", ["run", folder, "-p", `${name}.yml`, "-i", name], { env });
  const site = await newSite();
  await ansible(site, join(folder, "project"), ["ansible-playbook", "-i", "../inventory/hosts", "site.yml"]);
  await site.cli(["playbook", "list"]);
  [recorded] = await storedRuns(await site.store());
});
afterAll(() => Promise.all(sites.map((site) => site.close())));

const outline = ({ run, plays, tasks, hosts, results }) => ({
  run: [run.path, run.outcome, run.exitCode],
  plays: plays.map(({ name, status }) => [name, status]),
  tasks: tasks.map(({ name, action, file, line, handler, play, status }) => [
    name,
    action,
    file,
    line,
    handler,
    play,
    status,
  ]),
  hosts: hosts.map(({ name, ok, changed, failed, rescued, ignored, facts }) => [
    name,
    ok,
    changed,
    failed,
    rescued,
    ignored,
    facts?.ansible_system,
  ]),
  results: results.map(({ name, host, outcome, items, delegatedTo, retries }) => [
    name,
    host,
    outcome,
    items,
    delegatedTo,
    retries?.length,
  ]),
});

test.each(ENGINES)("on %s it gives what the callback gives, scrubbed, and only once", async (engine) => {
  const site = await newSite(engine);
  expect((await site.cli(["import", folder])).stdout).toBe(
    `Imported 2 runs with ${recorded.results.length} results.\n`,
  );
  const again = await site.cli([
    "import",
    join(folder, "artifacts"),
    join(folder, "artifacts/site"),
    join(folder, "artifacts/site/job_events/"),
  ]);
  expect(again.stdout).toBe("Imported 0 runs with 0 results. 4 were here already.\n");

  const [broken, imported] = await storedRuns(await site.store());
  expect(outline(imported)).toEqual(outline(recorded));
  expect(imported.run).toMatchObject({ source: "runner", redacted: false, stats: { rolled: 2 } });
  expect(JSON.stringify([broken, imported])).not.toMatch(/a1B2a1B2|hush-hush|from-the-environment/);
  expect(broken.run).toMatchObject({
    path: join(folder, "project/broken.yml"),
    outcome: "aborted",
    error: expect.stringContaining("absent"),
  });
});

test("a job with a damaged event is left out, and one that was cancelled is interrupted", async () => {
  const [site, job] = [await newSite(), scratch()];
  cpSync(join(folder, "artifacts/site"), job, { recursive: true });
  const late = readdirSync(join(job, "job_events")).filter((name) => Number.parseInt(name, 10) > 20);
  writeFileSync(join(job, "job_events", late[0]), '{"event": "runner_on');
  expect(await site.cli(["import", job])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`job_events/${late[0]} is not`),
  });
  expect(await site.json(["playbook", "list"])).toEqual([]);

  for (const name of late) rmSync(join(job, "job_events", name));
  writeFileSync(join(job, "status"), "canceled\n");
  await site.cli(["import", job]);
  expect(await site.json(["playbook", "list"])).toMatchObject([{ status: "failed", outcome: "interrupted" }]);
});

test.each([
  ["a result is too large", [], { MAX_EVENT_RES: "10" }],
  ["all data is omitted", ["--omit-event-data"], {}],
  ["only failures keep their data", ["--only-failed-event-data"], {}],
])("hosts, tasks and statuses are right when %s", async (_name, flags, more) => {
  const copy = scratch({ "project/site.yml": SITE, "inventory/hosts": INVENTORY });
  await run("ansible-runner", ["run", copy, "-p", "site.yml", ...flags], { env: { ...env, ...more } });
  const site = await newSite();
  expect((await site.cli(["import", copy])).code).toBe(0);
  const [imported] = await storedRuns(await site.store());
  const statuses = ({ run, plays, hosts, results }) => [
    run.outcome,
    plays.map(({ name }) => name),
    hosts.map(({ name, ok, changed, failed, rescued }) => [name, ok, changed, failed, rescued]),
    results.map(({ name, host, outcome }) => [name, host, outcome]),
  ];
  expect(statuses(imported)).toEqual(statuses(recorded));
});
