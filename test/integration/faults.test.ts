import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { freePort, startPostgres } from "../../scripts/postgres.ts";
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
import { startRelay } from "../support/relay.ts";
import { ENGINES, Site, scratch } from "../support/site.ts";

const PLAYBOOK = ["ansible-playbook", "site.yml"];
const PATIENT = { PLAYTRAIL_EXIT_WAIT: "120", PLAYTRAIL_TIMEOUT: "120" };
const gated = () => project({ "site.yml": play([...steps(5), GATE, ...steps(5, "Later")]) });
let site: Site;

const runs = async () => storedRuns(await site.store());
const atGate = (store) => expect.poll(async () => (await storedRuns(store)).at(-1)?.tasks.at(-1)?.name).toBe("Gate");

afterEach(() => site.close());

describe.each(VERSIONS)("ansible-core %s", (version) => {
  test.each([
    ["SIGINT", "a server"],
    ["SIGTERM", "a server"],
    ["SIGKILL", "a server"],
    ["SIGKILL", "the spool"],
  ] as const)("%s leaves an interrupted run with its results in %s", async (signal, place) => {
    site = await Site.create();
    const [{ url }, store, folder] = [await site.serve(), await site.store(), gated()];
    const running = startAnsible(site, folder, PLAYBOOK, {
      version,
      env: place === "a server" ? { PLAYTRAIL_URL: url } : {},
    });
    await atGate(store);
    await expect.poll(async () => (await storedRuns(store))[0].pending).toMatchObject([{ host: "web1" }]);
    running.child.kill(signal);
    // The worker at the gate outlives a killed Ansible, and must not keep the run open.
    await expect.poll(async () => (await storedRuns(store))[0].run.outcome).toBe("interrupted");
    const [stored] = await storedRuns(store);
    expect([stored.run.status, asAnnounced(stored)]).toEqual(["failed", running.announced()]);
    openGate(folder);
    await expect.poll(() => [companions(site), spoolFolders(site)]).toEqual([[], []]);
  });
});

test.each(ENGINES)("a server on %s that is killed in the middle of batches stores each result once", async (engine) => {
  site = await Site.create(engine);
  const port = await freePort();
  let server = await site.serve({ port });
  const relay = await startRelay(server.url);
  let kills = 0;
  relay.intercept = async ({ text }, response) => {
    if (kills === 2 || !text.includes('"result"')) return false;
    const posting = server.post(text).catch(() => {});
    // Once with the batch on its way, and once with it stored and the reply lost.
    if (kills++) await posting;
    await server.stop("SIGKILL");
    server = await site.serve({ port });
    return response.destroy();
  };
  const ended = await ansible(site, project({ "site.yml": play(steps(40)) }), PLAYBOOK, {
    env: { ...PATIENT, PLAYTRAIL_URL: relay.url },
  });
  const [stored, ...more] = await runs();
  expect([kills, ended.warnings, more, stored.run.status]).toEqual([2, [], [], "completed"]);
  expect(asAnnounced(stored)).toEqual(ended.announced);
  relay.close();
});

test("a restart of Postgres in the middle of a run loses and doubles nothing", async ({ onTestFinished }) => {
  const postgres = await startPostgres({ durable: true });
  onTestFinished(() => postgres.remove());
  site = await Site.create("sqlite", { PLAYTRAIL_DB: postgres.url });
  const [server, folder] = [await site.serve(), gated()];
  const running = startAnsible(site, folder, PLAYBOOK, { env: { ...PATIENT, PLAYTRAIL_URL: server.url } });
  await expect.poll(async () => (await server.get("results")).count).toBe(10);
  postgres.kill();
  openGate(folder);
  await expect.poll(() => running.announced().length).toBe(21);
  postgres.start();
  const { announced } = await running.done;
  await site.cli(["spool", "flush"]);
  expect(asAnnounced(...(await runs()))).toEqual(announced);
});

test("a quiet task is not expired, a vanished controller is, and late events complete its run", async () => {
  site = await Site.create();
  const [server, store, folder] = [
    await site.serve({ env: { PLAYTRAIL_EXPIRE_AFTER: "4s" } }),
    await site.store(),
    gated(),
  ];
  const relay = await startRelay(server.url);
  const running = startAnsible(site, folder, PLAYBOOK, {
    env: { PLAYTRAIL_URL: relay.url, PLAYTRAIL_HEARTBEAT: "0.5" },
  });
  const status = async () => (await storedRuns(store))[0].run.status;
  await atGate(store);
  await expect.poll(() => relay.requests.filter(({ text }) => text.includes('"heartbeat"')).length).toBeGreaterThan(8);
  expect(await status()).toBe("running");

  relay.intercept = (_, response) => response.destroy();
  await expect.poll(status).toBe("expired");
  openGate(folder);
  const { announced } = await running.done;
  relay.intercept = () => false;
  await site.cli(["spool", "flush"]);
  expect([await status(), asAnnounced(...(await storedRuns(store)))]).toEqual(["completed", announced]);
  relay.close();
});

test("a run whose controller lost power in the middle of a line ends as interrupted", async () => {
  site = await Site.create();
  const port = await freePort();
  await ansible(site, project({ "site.yml": play(steps(2)) }), PLAYBOOK, {
    env: { PLAYTRAIL_URL: `http://127.0.0.1:${port}` },
  });
  const events = join(spoolFolders(site)[0], "events.jsonl");
  const text = readFileSync(events, "utf8");
  writeFileSync(events, text.slice(0, text.lastIndexOf('"type":"result"')));
  await site.serve({ port });
  await site.cli(["spool", "flush"]);
  expect(await runs()).toMatchObject([{ run: { outcome: "interrupted" }, results: [{}, {}, {}] }]);
});

test("a spool that cannot be made anywhere costs one warning", async () => {
  site = await Site.create();
  const TMPDIR = scratch({ [`playtrail-${process.getuid()}`]: "" });
  const env = { PLAYTRAIL_HOME: join(scratch({ file: "" }), "file/home"), TMPDIR };
  const { code, warnings, announced } = await ansible(site, project({ "site.yml": play(steps(2)) }), PLAYBOOK, { env });
  expect([code, announced.length, warnings]).toEqual([0, 4, [expect.stringContaining("cannot write to the spool")]]);
});

test("a disk that fills up costs one warning, and the server still learns how the run ended", async () => {
  site = await Site.create();
  const env = { ...PATIENT, PLAYTRAIL_URL: (await site.serve()).url };
  const limited =
    "import os, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)); os.execlp('ansible-playbook', 'ansible-playbook', 'site.yml')";
  const { code, warnings, announced } = await ansible(
    site,
    project({ "site.yml": play(steps(30)) }),
    ["python", "-c", limited],
    { env },
  );
  expect([code, announced.length, warnings]).toEqual([0, 60, [expect.stringContaining("Cannot write to the spool")]]);
  const [stored] = await runs();
  expect(stored.run.status).toBe("completed");
  expect(stored.results.length).toBeGreaterThan(10);
  expect(announced).toEqual(expect.arrayContaining(asAnnounced(stored)));
});

test("at the spool's cap, statuses are kept and content is not", async () => {
  site = await Site.create();
  const tasks = [{ debug: { msg: "{{ 'word ' * 150000 }}" } }, ...steps(1)];
  const { warnings } = await ansible(site, project({ "site.yml": play(tasks) }), PLAYBOOK, {
    env: { PLAYTRAIL_SPOOL_MAX_MB: "1" },
  });
  expect(warnings).toEqual([expect.stringContaining("cap of 1 MB")]);
  const kept = spooledEvents(site)[0]
    .filter(({ type }) => type === "result")
    .map(({ content }) => "msg" in content);
  expect(kept).toEqual([true, false, true, true]);
});

test("a result is whole up to 16 MB, and beyond that keeps its ends, redacted before the cut", async () => {
  site = await Site.create();
  const env = { ...PATIENT, PLAYTRAIL_URL: (await site.serve()).url, ANSIBLE_DISPLAY_OK_HOSTS: "false" };
  const text = (megabytes) => ({
    debug: { msg: `first {{ ('x' * 1023 ~ ' ') * 1024 * ${megabytes} }}token={{ 'y' * 20 }} last` },
  });
  await ansible(site, project({ "site.yml": play([text(15), text(20)], { hosts: "web1" }) }), PLAYBOOK, {
    env,
    version: VERSIONS[0],
  });
  const [whole, cut] = (await runs())[0].results.map(({ content }) => content.msg);
  for (const msg of [whole, cut])
    expect(`${msg.slice(0, 7)} ${msg.slice(-29)}`).toBe("first x token=[redacted:pattern] last");
  expect([whole.includes("left out"), /\[\.\.\. [\d,]+ characters left out/.test(cut)]).toEqual([false, true]);
  expect(cut.length).toBeLessThanOrEqual(16 * 2 ** 20);
});

test.each(ENGINES)("20 runs at once from three controllers stay apart on %s", async (engine) => {
  site = await Site.create(engine);
  const { url } = await site.serve();
  const homes = [scratch(), scratch(), scratch()];
  const started = Array.from({ length: 20 }, (_, number) => {
    // One controller is the server's own machine, and has no URL.
    const place = number % 4 === 3 ? {} : { PLAYTRAIL_URL: url, PLAYTRAIL_HOME: homes[number % 4] };
    const env = { ...PATIENT, ...place, PLAYTRAIL_NAME: `${number}`, PLAYTRAIL_LABELS: "shared" };
    return ansible(site, project({ "site.yml": play(steps(3, `Run ${number}`)) }), PLAYBOOK, {
      version: VERSIONS[0],
      env,
    });
  });
  const ended = await Promise.all(started);
  await expect.poll(() => spoolFolders(site)).toEqual([]);
  const stored = (await runs()).sort((a, b) => a.run.name - b.run.name);
  expect(ended.map(({ stderr }) => stderr).join("")).toBe("");
  expect(stored.map((run) => asAnnounced(run))).toEqual(ended.map(({ announced }) => announced));
});
