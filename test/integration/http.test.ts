/** Requests as real clients and networks send them. */
import { once } from "node:events";
import { readdirSync, rmSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { bulkyRun, RunBuilder, smallRun } from "../support/events.ts";
import { rawRequest } from "../support/http.ts";
import { scratch, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const MEGABYTE = 1024 * 1024;

test.each(["h2c", "websocket"])("an offer to upgrade to %s is passed over, also after a page view", async (upgrade) => {
  const site = await newSite();
  const server = await site.serve();
  expect((await server.fetch("/")).status).toBe(200);
  const headers = { connection: "Upgrade, HTTP2-Settings", upgrade, "http2-settings": "AAMAAABk" };
  const statusOf = async (path, options = {}) => (await rawRequest(server.url, path, { headers, ...options })).status;
  expect(await statusOf("/api/v1/events", { method: "POST", body: smallRun().lines })).toBe(200);
  expect([await statusOf("/api/v1/playbooks/1"), await statusOf("/playbooks/1")]).toEqual([200, 200]);
  await site.cli(["token", "create", "--role", "read"]);
  expect([await statusOf("/api/v1/playbooks/1"), await statusOf("/playbooks/1")]).toEqual([401, 303]);
});

/** Sends the first `sent` bytes of a batch of `size`, which is a run and then blank space. */
async function stalledUpload(server, size, sent) {
  const body = Buffer.alloc(size, " ");
  body.write(smallRun().lines);
  const upload = request(`${server.url}/api/v1/events`, { method: "POST", headers: { "content-length": size } });
  const status = once(upload, "response").then(([reply]) => reply.statusCode);
  status.catch(() => {});
  await new Promise((resolve) => upload.write(body.subarray(0, sent), resolve));
  return { status, finish: () => upload.end(body.subarray(sent)) };
}

test("slow uploads, one large or many small, keep no other sender out, and are stored in the end", async () => {
  const server = await (await newSite()).serve();
  const large = await stalledUpload(server, 30 * MEGABYTE, 29 * MEGABYTE);
  const small = await Promise.all(Array.from({ length: 40 }, () => stalledUpload(server, 5000, 100)));
  for (const run of [smallRun(), bulkyRun(1000)]) await server.post(run.lines);
  for (const upload of [large, ...small]) {
    upload.finish();
    expect(await upload.status).toBe(200);
  }
});

test("when stalled uploads hold all the memory for them, the oldest gives way", async () => {
  const server = await (await newSite()).serve();
  const first = await stalledUpload(server, 32 * MEGABYTE, 32 * MEGABYTE - 1);
  await stalledUpload(server, 32 * MEGABYTE, 32 * MEGABYTE - 1);
  let refused;
  first.status.then((status) => (refused = status));
  const { lines } = bulkyRun(1000);
  await expect.poll(async () => [(await server.offer(lines)).status, refused], { interval: 500 }).toEqual([200, 429]);
});

test("the UI under a sub-path survives the cleaning of the temporary folder, whole or file by file", async () => {
  const TMPDIR = scratch();
  const server = await (await newSite("sqlite", { TMPDIR, PLAYTRAIL_BASE_PATH: "/trail" })).serve();
  await server.post(smallRun().lines);
  async function expectWorks(path) {
    const page = await server.fetch(path);
    const assets = (await page.text()).match(/(?<=\/trail)\/_next\/static\/[^"\\]+\.(css|js)/g);
    const statuses = await Promise.all(assets.map(async (asset) => (await server.fetch(asset)).status));
    expect(new Set([page.status, ...statuses])).toEqual(new Set([200]));
  }
  await expectWorks("/");
  rmSync(TMPDIR, { recursive: true });
  await expectWorks("/playbooks/1");
  for (const entry of readdirSync(TMPDIR, { withFileTypes: true })) {
    if (entry.name.startsWith("playtrail-ui"))
      rmSync(join(TMPDIR, entry.name, ".next/server/app"), { recursive: true });
  }
  await expectWorks("/insights");
});

test("a live page's request is held until a run changes, or the server stops", async () => {
  const server = await (await newSite()).serve();
  const run = new RunBuilder().task("First");
  await server.post(run.lines);
  const ask = (after) => server.get(`views/pulse?playbook=1&after=${after}`);
  const before = await ask("");
  const held = ask(before.all);
  await ask("");
  await server.post(run.result("web1").lines);
  const after = await held;
  expect([before.pulse, after.pulse]).toEqual(["1", "2"]);

  const last = ask(after.all);
  await ask("");
  expect((await server.stop()).code).toBe(0);
  expect(await last).toEqual(after);
});
