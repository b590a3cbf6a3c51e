import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import { asAnnounced, play, project, spoolFolders, startAnsible, storedRuns } from "../support/ansible.ts";
import { RunBuilder } from "../support/events.ts";
import { signIn, startReceiver } from "../support/http.ts";
import { startNginx } from "../support/nginx.ts";
import { Server, Site } from "../support/site.ts";

const RUNS = 20;
const PLAYBOOK = play([
  { name: "Before", debug: { msg: "{{ number }}" } },
  {
    name: "Wait for the kill",
    shell: "while [ ! -e go ]; do sleep 1; done",
    args: { chdir: "{{ playbook_dir }}" },
    run_once: true,
  },
  { name: "After", debug: { msg: "{{ item }}" }, loop: [1, 2] },
  { name: "Every fifth fails", fail: { msg: "planned" }, when: "number | int % 5 == 0" },
]);

const cleanUps = [];
afterAll(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

test("two servers behind nginx lose and double nothing when one is killed during 20 runs", {
  timeout: 600_000,
}, async () => {
  const [receiver, port] = [await startReceiver(), await freePort()];
  const site = await Site.create("postgres", {
    PLAYTRAIL_PUBLIC_URL: `http://127.0.0.1:${port}/playtrail`,
    PLAYTRAIL_TRUSTED_PROXIES: "127.0.0.1",
    PLAYTRAIL_WEBHOOK_URL: receiver.url,
    PLAYTRAIL_KEEP_FOR: "30d",
  });
  cleanUps.push(receiver.close, () => site.close());
  const store = await site.store();
  for (let old = 0; old < 10; old++) await new RunBuilder({ at: old }).task("Old").result("web1").end().into(store);
  const token = (await site.cli(["token", "create", "--role", "record"])).stdout.trim();
  await site.cli(["user", "add", "ada", "--role", "admin"], { input: "a long password" });
  const servers = await Promise.all([site.serve(), site.serve()]);
  const nginx = await startNginx(servers, port);
  cleanUps.push(nginx.stop);
  const front = new Server(nginx.url, servers[1].process);
  const session = await signIn(servers[0].url, { username: "ada", password: "a long password" });
  const get = (path) => front.get(path, { headers: session.headers });

  const controller = await Site.create("sqlite", {
    PLAYTRAIL_URL: nginx.url,
    PLAYTRAIL_TOKEN: token,
    PLAYTRAIL_EXIT_WAIT: "60",
  });
  const folder = project(
    Object.fromEntries(Array.from({ length: RUNS }, (_, number) => [`run${number}.yml`, PLAYBOOK])),
  );
  const runs = Array.from({ length: RUNS }, (_, number) =>
    startAnsible(controller, folder, ["ansible-playbook", `run${number}.yml`, "-e", `number=${number}`], {
      version: "2.14",
    }),
  );
  const release = () => writeFileSync(join(folder, "go"), "");
  cleanUps.unshift(release);
  const inProgress = async () =>
    (await get("playbooks?status=running")).results.filter(({ items }) => items.tasks === 2).length;
  await expect.poll(inProgress, { timeout: 300_000, interval: 500 }).toBe(RUNS);

  release();
  await expect.poll(async () => (await get("results?limit=1")).count).toBeGreaterThan(2 * RUNS);
  await servers[0].stop("SIGKILL");
  const ended = await Promise.all(runs.map(({ done }) => done));
  await expect.poll(() => spoolFolders(controller)).toEqual([]);

  const stored = await storedRuns(store);
  expect(stored).toHaveLength(RUNS);
  for (const [number, { code, announced }] of ended.entries()) {
    const own = stored.find(({ run }) => run.relativePath === `run${number}.yml`);
    expect([asAnnounced(own), own.run.exitCode, announced.length]).toEqual([announced, code, 7]);
  }

  // The session that the dead server opened holds, and the page shows what the other one took in.
  const [failed] = (await get("playbooks?status=failed")).results;
  expect(await (await front.fetch(`/playbooks/${failed.id}`, { headers: session.headers })).text()).toContain(
    "planned",
  );
  const pruned = (await get("audit")).results
    .filter(({ actor }) => actor === "retention")
    .flatMap(({ target }) => target.split(", "));
  expect(pruned.map(Number).sort((a, b) => a - b)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  await expect
    .poll(async () => (await front.fetch("/metrics", { headers: session.headers })).text(), { timeout: 120_000 })
    .toContain("playtrail_webhooks_waiting 0");
  expect(receiver.calls.map(({ body }) => body.run.playbook).sort()).toEqual([
    "run0.yml",
    "run10.yml",
    "run15.yml",
    "run5.yml",
  ]);
  expect(receiver.calls[0].body.url).toMatch(`${nginx.url}/playbooks/`);
});
