import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { pipeline } from "node:stream";
import { afterEach, describe, expect, onTestFinished, test } from "vitest";
import { ansible, play, project } from "../support/ansible.ts";
import { selfSigned } from "../support/certificates.ts";
import { RunBuilder } from "../support/events.ts";
import { startReceiver } from "../support/http.ts";
import { startRelay } from "../support/relay.ts";
import { ENGINES, Site } from "../support/site.ts";

let site, receiver;
afterEach(() => Promise.all([site.close(), receiver.close()]));

let clock = Date.now() - 600_000;
const run = (outcome, start = {}) =>
  new RunBuilder({ at: (clock += 1000), ...start })
    .task("Start <!channel>")
    .result("web1", outcome, { msg: "port taken" })
    .end().lines;

describe.each(ENGINES)("the webhook on %s", (engine) => {
  test("tells once of a failure and of its recovery, and tries again when refused", async () => {
    receiver = await startReceiver([500]);
    site = await Site.create(engine, {
      PLAYTRAIL_WEBHOOK_URL: receiver.url,
      PLAYTRAIL_PUBLIC_URL: "https://ops.example.org/trail/",
    });
    const server = await site.serve({ args: ["--allow-anonymous"] });
    const failure = run("failed");
    const quiet = [run("ok", { check_mode: true }), run("ok", { playbook: "other.yml" }), run("failed", { at: 1000 })];
    for (const lines of [failure, failure, ...quiet, run("ok"), run("ok")]) await server.post(lines);

    await expect.poll(async () => (await server.fetch("/metrics")).text()).toContain("playtrail_webhooks_waiting 0");
    const delivered = receiver.calls.filter(({ status }) => status === 200).map(({ body }) => body);
    expect(receiver.calls).toHaveLength(3);
    expect(delivered.sort((a, b) => a.run.id - b.run.id)).toMatchObject([
      {
        event: "run.failed",
        url: "https://ops.example.org/trail/playbooks/1",
        run: { playbook: "site.yml", failed: 1, exit_code: 2 },
        failures: [{ host: "web1", message: "port taken" }],
      },
      { event: "run.recovered", run: { id: 5 }, failures: [] },
    ]);
  });
});

test("Slack's form links to the run, and recorded text cannot mention anyone", async () => {
  receiver = await startReceiver();
  site = await Site.create("sqlite", { PLAYTRAIL_WEBHOOK_URL: receiver.url, PLAYTRAIL_WEBHOOK_FORMAT: "slack" });
  const server = await site.serve();
  await server.post(run("failed"));
  await expect.poll(() => receiver.calls).toHaveLength(1);
  expect(receiver.calls[0].body).toEqual({
    text: `:x: <${server.url}/playbooks/1|site.yml #1> failed on ctl\n• <${server.url}/results/1|web1>, Start &lt;!channel&gt;: port taken`,
  });
});

test.each(ENGINES)("on %s a failed run that the CLI took in from the spool is announced", async (engine) => {
  receiver = await startReceiver();
  site = await Site.create(engine);
  const folder = project({ "site.yml": play([{ fail: { msg: "planned" } }]) });
  await ansible(site, folder, ["ansible-playbook", "site.yml"]);
  expect(await site.json(["playbook", "list"])).toMatchObject([{ status: "failed" }]);
  await site.serve({ env: { PLAYTRAIL_WEBHOOK_URL: receiver.url } });
  await expect.poll(() => receiver.calls).toMatchObject([{ body: { event: "run.failed", run: { id: 1 } } }]);
});

test.each(ENGINES)("on %s a playbook's calls keep their order, and another's do not wait for them", async (engine) => {
  receiver = await startReceiver([500]);
  site = await Site.create(engine, { PLAYTRAIL_WEBHOOK_URL: receiver.url });
  const server = await site.serve();
  await server.post(run("failed") + run("ok") + run("failed") + run("failed", { playbook: "other.yml" }));
  await expect.poll(() => receiver.calls).toHaveLength(5);
  expect(receiver.calls.map(({ body }) => body.run.id)).toEqual([1, 4, 1, 2, 3]);
});

test.each([
  ["seconds", () => "4"],
  ["a date", (until) => new Date(until).toUTCString()],
])("Retry-After in %s holds back all calls", async (_name, header) => {
  const statuses = [];
  receiver = await startReceiver(statuses);
  site = await Site.create("sqlite", { PLAYTRAIL_WEBHOOK_URL: receiver.url });
  const server = await site.serve();
  const until = Math.floor(Date.now() / 1000) * 1000 + 4000;
  statuses.push([429, { "retry-after": header(until) }]);
  await server.post(run("failed") + run("failed", { playbook: "other.yml" }));
  await expect.poll(() => receiver.calls).toHaveLength(3);
  expect(receiver.calls[1].at).toBeGreaterThanOrEqual(until);
});

test.each([
  [{}, 1],
  [{ no_proxy: "localhost" }, 0],
])("a call goes through https_proxy, unless no_proxy names its host: %j", async (env, tunnels) => {
  const { cert, key } = selfSigned("localhost");
  receiver = await startRelay(undefined, { cert: readFileSync(cert), key: readFileSync(key) });
  receiver.intercept = (_, response) => response.end();
  const { port } = new URL(receiver.url);
  const asked = [];
  const proxy = createServer().on("connect", (request, client) => {
    asked.push(request.url);
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(client, connect(Number(port), "127.0.0.1"), client, () => {});
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  site = await Site.create("sqlite", {
    PLAYTRAIL_WEBHOOK_URL: `https://localhost:${port}/hook`,
    https_proxy: `http://127.0.0.1:${(proxy.address() as any).port}`,
    NODE_EXTRA_CA_CERTS: cert,
    ...env,
  });
  await (await site.serve()).post(run("failed"));
  await expect.poll(() => receiver.requests).toMatchObject([{ path: "/hook" }]);
  expect(asked).toEqual(Array(tunnels).fill(`localhost:${port}`));
});
