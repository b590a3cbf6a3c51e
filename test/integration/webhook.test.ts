import { afterEach, describe, expect, test } from "vitest";
import { RunBuilder } from "../support/events.ts";
import { startReceiver } from "../support/http.ts";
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
    const server = await site.serve();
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
