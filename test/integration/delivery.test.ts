import { execFileSync } from "node:child_process";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import {
  ansible,
  asAnnounced,
  companions,
  GATE,
  openGate,
  PLUGINS,
  play,
  project,
  spoolFolders,
  startAnsible,
  steps,
  storedRuns,
} from "../support/ansible.ts";
import { startRelay } from "../support/relay.ts";
import { Site, scratch } from "../support/site.ts";

const PLAYBOOK = ["ansible-playbook", "site.yml"];
/** A longer one is spent on trying a server that is down. */
const USUAL_WAIT = { PLAYTRAIL_EXIT_WAIT: "5" };
let central, server, store, site, relay, earlier;

const newRuns = async () => (await storedRuns(store)).slice(earlier);
const record = (env = {}, tasks = steps(3)) =>
  ansible(site, project({ "site.yml": play(tasks) }), PLAYBOOK, {
    env: { PLAYTRAIL_URL: relay.url, PLAYTRAIL_EXIT_WAIT: "60", ...env },
  });

async function expectDelivered(...ended) {
  const runs = await newRuns();
  expect(runs.map(({ run }) => run.status)).toEqual(ended.map(() => "completed"));
  expect(asAnnounced(...runs)).toEqual(ended.flatMap(({ announced }) => announced).sort());
}

beforeAll(async () => {
  central = await Site.create();
  server = await central.serve();
  store = await central.store();
});
beforeEach(async () => {
  site = await Site.create();
  relay = await startRelay(server.url);
  earlier = (await storedRuns(store)).length;
});
afterEach(async () => {
  await expect.poll(() => companions(site)).toEqual([]);
  relay.close();
});
afterAll(() => central.close());

test.each([
  ["hangs", () => true, "has not answered"],
  ["answers 502", (_, response) => response.writeHead(502).end("Bad Gateway"), "HTTP 502"],
  ["is behind a login page", (_, response) => response.writeHead(200).end("<html>Sign in</html>"), "login page"],
  ["is some other JSON service", (_, response) => response.writeHead(200).end("{}"), "not Playtrail's"],
  ["redirects", (_, response) => response.writeHead(307, { location: "/elsewhere" }).end(), "redirects"],
  ["refuses the token", (_, response) => response.writeHead(401).end(), "token was missing or refused"],
  ["refuses every size", (_, response) => response.writeHead(413).end(), "HTTP 413"],
])("a server that %s costs one warning, and `spool flush` delivers the run later", async (name, intercept, cause) => {
  relay.intercept = intercept;
  const waits = { hangs: { PLAYTRAIL_EXIT_WAIT: "1", PLAYTRAIL_TIMEOUT: "3" }, "answers 502": USUAL_WAIT };
  const ended = await record(waits[name]);
  const [folder] = spoolFolders(site);
  expect([ended.code, ended.stderr.trim().split("\n")]).toEqual([0, [expect.stringContaining(cause)]]);
  expect(ended.stderr).toContain(folder);
  expect(relay.requests.filter(({ path }) => path !== "/api/v1/events")).toEqual([]);
  expect(await site.json(["spool", "list"])).toMatchObject([{ folder, destination: relay.url, state: "waiting" }]);

  relay.intercept = () => false;
  expect((await site.cli(["spool", "flush"])).code).toBe(0);
  await expectDelivered(ended);
  expect(spoolFolders(site)).toEqual([]);
});

test("the next run delivers what waits for its server, whole lines only, and leaves another server's alone", async () => {
  const closed = `http://127.0.0.1:${await freePort()}`;
  const elsewhere = await record({ ...USUAL_WAIT, PLAYTRAIL_URL: closed });
  expect(elsewhere.warnings).toEqual([expect.stringContaining("Connection refused")]);
  const [kept] = spoolFolders(site);

  relay.intercept = (_, response) => response.writeHead(403).end();
  const first = await record();
  appendFileSync(
    join(
      spoolFolders(site).find((folder) => folder !== kept),
      "events.jsonl",
    ),
    '{"v":1,"run":"half a li',
  );
  relay.intercept = () => false;
  await expectDelivered(first, await record());
  expect(spoolFolders(site)).toEqual([kept]);

  const flushed = await site.cli(["spool", "flush"], { env: { PLAYTRAIL_URL: relay.url } });
  expect([flushed.code, flushed.stderr]).toEqual([1, expect.stringContaining(`has not reached ${closed}`)]);
});

test("without Node, runs that wait for a mistyped url can be listed, redirected, delivered and dropped", async () => {
  const mistyped = `http://127.0.0.1:${await freePort()}`;
  const kept = await record({ ...USUAL_WAIT, PLAYTRAIL_URL: mistyped });
  await record({ ...USUAL_WAIT, PLAYTRAIL_URL: `${mistyped}/other` });
  const tool = (...args) => ansible(site, scratch(), ["python", join(PLUGINS, "../playtrail.py"), ...args]);
  expect((await tool("spool", "list")).stdout).toMatch(/waiting .*site.yml .*refused.*\n.*waiting .*\/other/);
  expect(await tool("doctor")).toMatchObject({ code: 1, stdout: expect.stringContaining("2 runs waiting") });
  expect(await tool("spool", "drop")).toMatchObject({ code: 2, stderr: expect.stringContaining("--all") });
  expect((await tool("spool", "drop", `${mistyped}/other`)).stdout).toBe("Dropped 1 run.\n");
  await tool("spool", "redirect", mistyped, "--to", relay.url);
  expect(await tool("spool", "flush")).toMatchObject({ code: 0, stdout: "Delivered 1 of 1 run.\n" });
  await expectDelivered(kept);
  expect(spoolFolders(site)).toEqual([]);
});

test("`playtrail spool` redirects a run to the local database, and drops one by the start of its UUID", async () => {
  const env = { ...USUAL_WAIT, PLAYTRAIL_URL: `http://127.0.0.1:${await freePort()}` };
  await Promise.all([record(env), record(env)]);
  const [first] = await site.json(["spool", "list"]);
  expect((await site.cli(["spool", "drop", "no-such-run"])).stderr).toContain("No run in the spool matches");
  await site.cli(["spool", "drop", first.run.slice(0, 8)]);
  await site.cli(["spool", "redirect", "--all", "--to", "local"]);
  expect([(await site.json(["playbook", "list"])).length, spoolFolders(site)]).toEqual([1, []]);
});

test("credentials reach their own server only, and never the spool", async () => {
  const files = scratch({ token: "\ufeffsesame-from-file\r\n" });
  relay.intercept = (_, response) => response.writeHead(401).end();
  await record({ PLAYTRAIL_URL: `${relay.url}/sub/path/`, PLAYTRAIL_TOKEN: "sesame" });
  expect(execFileSync("sh", ["-c", "cat */*"], { cwd: join(site.home, "spool") }).toString()).not.toContain("sesame");
  for (const env of [
    { PLAYTRAIL_URL: server.url, PLAYTRAIL_TOKEN: "other" },
    { PLAYTRAIL_TOKEN_FILE: join(files, "token") },
    { PLAYTRAIL_USERNAME: "ann", PLAYTRAIL_PASSWORD: "x" },
  ]) {
    await site.cli(["spool", "flush"], { env });
  }
  const sent = relay.requests.map(({ path, headers }) => `${path} ${headers.authorization}`);
  const expected = ["Bearer sesame", undefined, "Bearer sesame-from-file", `Basic ${btoa("ann:x")}`];
  expect([...new Set(sent)]).toEqual(expected.map((header) => `/sub/path/api/v1/events ${header}`));
});

test.each([
  ["answers 413", (response) => response.writeHead(413).end("<html>Too large</html>")],
  ["hangs up", (response) => response.destroy()],
])("when a proxy %s, batches are split and the one event that cannot pass is kept aside", async (_name, refuse) => {
  const noise = (bytes) => ({ shell: `head -c ${bytes} /dev/urandom | od -An -tx1`, run_once: true });
  relay.intercept = (_, response) => response.writeHead(401).end();
  const ended = await record({}, [
    { name: "Huge", ...noise(200_000) },
    ...steps(3).map(({ name }) => ({ name, ...noise(20_000) })),
  ]);
  relay.intercept = ({ size }, response) => size > 100_000 && refuse(response);
  const { stderr } = await site.cli(["spool", "flush"]);
  expect(stderr).toContain("too large");
  await expectDelivered(ended);
  expect((await newRuns())[0].result("Huge").content).toEqual({ not_recorded: expect.stringContaining("too large") });
  expect(await site.json(["spool", "list"])).toMatchObject([{ state: "rejected", rejected_events: 1 }]);
});

test("an event that the server finds invalid does not hold up the rest", async () => {
  relay.intercept = (_, response) => response.writeHead(401).end();
  const ended = await record();
  const events = join(spoolFolders(site)[0], "events.jsonl");
  writeFileSync(events, readFileSync(events, "utf8").replace("\n", "\nnot JSON\n"));
  relay.intercept = () => false;
  await site.cli(["spool", "flush"]);
  await expectDelivered(ended);
  expect(readFileSync(join(spoolFolders(site)[0], "rejected.jsonl"), "utf8")).toBe("not JSON\n");
});

test("Retry-After is honoured, and a server that has lost the run gets it again", async () => {
  relay.intercept = ({ text }, response) => {
    if (relay.requests.length === 1) return response.writeHead(429, { "retry-after": "2" }).end();
    return relay.requests.length === 2 && response.end(JSON.stringify({ accepted: text.split("\n").length }));
  };
  const folder = project({ "site.yml": play([...steps(1), GATE, ...steps(1)]) });
  const running = startAnsible(site, folder, PLAYBOOK, {
    env: { PLAYTRAIL_URL: relay.url, PLAYTRAIL_EXIT_WAIT: "60" },
  });
  await expect.poll(() => relay.requests.length).toBeGreaterThan(1);
  openGate(folder);
  await expectDelivered(await running.done);
  expect(relay.requests[1].at - relay.requests[0].at).toBeGreaterThan(1900);
});

test("http_proxy is used for other hosts and not for loopback", async () => {
  const proxy = await startRelay(server.url);
  const direct = await record({ http_proxy: proxy.url });
  expect(proxy.requests).toEqual([]);
  await expectDelivered(direct, await record({ http_proxy: proxy.url, PLAYTRAIL_URL: "http://playtrail.invalid" }));
  proxy.close();
});

test("a private authority and a client certificate", async () => {
  const folder = scratch();
  const issue = (name, ...more) => {
    const args = `req -x509 -newkey rsa:2048 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`.split(" ");
    execFileSync("openssl", [...args, ...more], { cwd: folder, stdio: "ignore" });
    return { cert: readFileSync(join(folder, `${name}.pem`)), key: readFileSync(join(folder, `${name}.key`)) };
  };
  const ca = issue("ca").cert;
  const signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1"];
  issue("client", ...signed);
  const secure = await startRelay(server.url, { ...issue("server", ...signed), ca, requestCert: true });
  const client = {
    PLAYTRAIL_URL: secure.url,
    PLAYTRAIL_CERT_FILE: join(folder, "client.pem"),
    PLAYTRAIL_KEY_FILE: join(folder, "client.key"),
  };

  const distrusting = await record(client);
  expect(distrusting.warnings).toEqual([expect.stringContaining("certificate verify failed")]);
  await expectDelivered(distrusting, await record({ ...client, PLAYTRAIL_CA_FILE: join(folder, "ca.pem") }));
  secure.close();
});

test("`| cat` returns while the sender still waits for a server that hangs", async () => {
  relay.intercept = () => true;
  const env = { PLAYTRAIL_URL: relay.url, PLAYTRAIL_EXIT_WAIT: "0" };
  await ansible(site, project({ "site.yml": play(steps(1)) }), ["sh", "-c", "ansible-playbook site.yml 2>&1 | cat"], {
    env,
  });
  expect(companions(site)).toHaveLength(1);
});

test("a playbook can read the history, and add to an earlier run", async () => {
  const once = (task) => ({ ...task, run_once: true });
  await record();
  const [{ id }] = (await server.get("playbooks?order=-id")).results;
  const tasks = [
    { ara_playbook: {}, register: "own" },
    { name: "Read", debug: { msg: `{{ own.playbook.id }} {{ lookup('ara_api', '/api/v1/playbooks/${id}').status }}` } },
    { ara_record: { playbook_id: id, key: "note", value: "{{ item }}" }, loop: ["first", "password=hunter2"] },
    { ara_label: { playbook_id: id, labels: ["reviewed"] } },
    { name: "Own", ara_record: { key: "k", value: "v" } },
  ];
  const ended = await record({}, tasks.map(once));
  expect(ended.code, ended.stdout).toBe(0);
  const [first, second] = await newRuns();
  expect([second.result("Read").content.msg, second.result("Own").content.playbook_id]).toEqual([
    `${id + 1} completed`,
    id + 1,
  ]);
  expect(first).toMatchObject({
    labels: ["reviewed"],
    records: [{ name: "note", value: "password=[redacted:pattern]" }],
  });
  expect(relay.requests.map(({ text }) => text).join()).not.toContain("hunter2");
});
