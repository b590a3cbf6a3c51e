import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ansible, project } from "../support/ansible.ts";
import { RunBuilder } from "../support/events.ts";
import { scratch } from "../support/site.ts";
import { expect, link, open, overflow, panel, test } from "./fixtures.ts";

const MARKUP = "</script><script>alert(1)</script><img src=x onerror=alert(2)>";
const ADDRESS = "javascript:alert(3)";

const PLAYBOOK = JSON.stringify([
  {
    name: MARKUP,
    hosts: "web1",
    gather_facts: false,
    vars: { playtrail_name: MARKUP, playtrail_labels: [MARKUP, ADDRESS] },
    tasks: [
      { name: MARKUP, playtrail_record: { key: MARKUP, value: ADDRESS, type: "url" }, tags: [MARKUP] },
      { playtrail_record: { key: "docs", value: "https://example.org/runbook", type: "url" } },
      { name: MARKUP, copy: { content: MARKUP, dest: "{{ playbook_dir }}/out" } },
      { name: MARKUP, fail: { msg: `${MARKUP} \u001b]8;;${ADDRESS}\u0007here\u001b]8;;\u0007` }, loop: [MARKUP] },
    ],
  },
]);

async function expectInert(page) {
  await expect(page.getByRole("main")).toContainText(MARKUP);
  await expect(page.locator('main script, img, a[href^="javascript" i]')).toHaveCount(0);
}

test("markup and script addresses in a run stay text on every page and in a report", async ({ page, site }) => {
  const server = await site.serve();
  await ansible(site, project({ "site.yml": PLAYBOOK }), ["ansible-playbook", "site.yml", "--diff"]);
  await expect.poll(async () => (await server.get("playbooks?status=failed")).count).toBe(1);

  const ofRun = ["", "?task=4", "/results", "/grid", "/timeline", "/diffs", "/log", "/hosts", "/details"];
  const others = [
    "/",
    "/results/3",
    "/results/4",
    "/files/1",
    "/hosts",
    "/hosts/1",
    "/tasks",
    "/changes",
    "/insights",
    "/compare?a=1&b=1",
  ];
  for (const path of [
    ...others,
    `/search?q=${encodeURIComponent(MARKUP)}`,
    ...ofRun.map((view) => `/playbooks/1${view}`),
  ]) {
    const reply = await open(page, server.url + path);
    expect(reply.headers()["content-security-policy"]).toMatch(
      /^default-src 'none'; script-src 'nonce-[^']+' 'strict-dynamic';/,
    );
    await expectInert(page);
  }
  await expect(panel(page, "Records")).toContainText(ADDRESS);
  await expect(panel(page, "Records").getByRole("link")).toHaveText(["https://example.org/runbook"]);

  await page.goto(`${server.url}/api/v1/views/results/4/content?path=results.0.item`);
  await expect(page.locator("body")).toHaveText(MARKUP);

  const file = join(scratch(), "report.html");
  expect((await site.cli(["report", "1", "-o", file])).code).toBe(0);
  await page.goto(pathToFileURL(file).href);
  await expectInert(page);
});

test("odd values and endless names break no page, also on a phone @both", async ({ page, site }) => {
  const server = await site.serve();
  const long = "x".repeat(3000);
  const odd = [null, "text", 7, [1], { msg: { a: [1] }, diff: [null, { before: 1, after: [] }], results: 3, cmd: {} }];
  const run = new RunBuilder({
    name: long,
    labels: [long],
    user: long,
    ci: { system: "CI", url: ADDRESS },
    arguments: [1],
  });
  run
    .play(long)
    .task(long, { role: long, action: long })
    .result(long, "failed", { msg: long, id: 2n ** 64n });
  run.task("");
  for (const [at, content] of odd.entries()) run.result(`h\0${at}\ud800`, "changed", content, { loop: true });
  await server.post(run.add("host", { host: long, facts: "none" }).add("record", { key: "", value: null }).end().lines);

  await page.setViewportSize({ width: 390, height: 844 });
  const results = [6, 5, 4, 3, 2, 1].map((id) => `/results/${id}`);
  const views = ["", "/results", "/grid", "/timeline", "/diffs", "/log", "/details"].map(
    (view) => `/playbooks/1${view}`,
  );
  for (const path of [
    "/",
    "/tasks",
    "/hosts",
    "/hosts/1?view=facts",
    "/insights",
    "/search?q=xxx",
    "/overview",
    "/overview/1",
    "/facts",
    "/changes",
    ...views,
    ...results,
  ]) {
    expect((await open(page, server.url + path)).status(), path).toBe(200);
    expect(await overflow(page), path).toBe(0);
    await expect(link(page, /^CI/)).toHaveCount(0);
  }
  await page.getByText("Raw JSON").click();
  await expect(page.getByText("18446744073709551616")).toBeVisible();
});
