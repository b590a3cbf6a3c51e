import { GATE, openGate, play, project, startAnsible, steps } from "../support/ansible.ts";
import { RunBuilder } from "../support/events.ts";
import { expect, link, open, panel, rows, test } from "./fixtures.ts";

test("a running playbook appears and goes on without a reload, through another server @both", async ({
  page,
  site,
}) => {
  const [recording, showing] = [await site.serve(), await site.serve()];
  await open(page, showing.url);
  await expect(page.getByRole("heading", { name: "Record your first run" })).toBeVisible();
  await expect(page.getByRole("main")).toContainText("callback_plugins = ");
  await page.evaluate(() => Object.assign(window, { notReloaded: true }));

  const folder = project({ "site.yml": play([...steps(30), GATE, { name: "Break", fail: { msg: "It broke" } }]) });
  const running = startAnsible(site, folder, ["ansible-playbook", "site.yml"], {
    env: { PLAYTRAIL_URL: recording.url },
  });
  try {
    await expect(rows(page)).toHaveText([/^Running.*60 ok/], { timeout: 120_000 });
    await link(page, "site.yml").click();
    await expect(panel(page, "Running now")).toContainText(/Gate.*web1/);

    // The reader has opened a task far down the page. A panel of failures will appear above it.
    await link(page, "Step 12").click();
    await expect(page.locator(".task-result")).toHaveCount(2);
    await page.evaluate(() => window.scrollTo(0, 600));
    const place = async () => Math.round((await link(page, "Step 12").boundingBox()).y);
    const before = await place();
    openGate(folder);
    await expect(page.getByRole("heading", { level: 1 })).toContainText("Failed");
    await expect(panel(page, "Failures")).toContainText("It broke");
    await expect(panel(page, "Running now")).toHaveCount(0);
    await expect(page.locator(".task-result")).toHaveCount(2);
    expect(Math.abs((await place()) - before)).toBeLessThanOrEqual(1);
    expect(await page.evaluate(() => "notReloaded" in window)).toBe(true);
  } finally {
    openGate(folder);
    await running.done;
  }
});

test("a live page keeps what is being typed, and says when its server is gone", async ({ page, site, allowed }) => {
  const server = await site.serve();
  const run = new RunBuilder().task("First").result("web1");
  await server.post(run.lines);
  await open(page, server.url);
  const field = page.getByRole("searchbox", { name: "Playbook" });
  await field.fill("half a wo");
  await server.post(run.result("web2").lines);
  await expect(rows(page)).toContainText("2 ok");
  await expect(field).toHaveValue("half a wo");
  await expect(field).toBeFocused();

  allowed.push(/ERR_CONNECTION|ERR_EMPTY_RESPONSE/);
  await server.stop();
  await expect(page.getByText("Live updates have stopped")).toBeVisible();
  const again = await site.serve({ port: Number(new URL(server.url).port) });
  await again.post(run.end().lines);
  await expect(rows(page)).toContainText("Completed");
  await expect(page.getByText("Live updates have stopped")).toHaveCount(0);
});

test("a run that ended without a failed task says how it ended", async ({ page, site }) => {
  const server = await site.serve();
  const cutShort = new RunBuilder().task("Reboot").add("host.start", { task: 1, host: "web1" });
  const endings = [
    [cutShort.add("run.end", { outcome: "interrupted", exit_code: 99 }), /was interrupted.*Unfinished.*Reboot.*web1/s],
    [
      new RunBuilder().end({ outcome: "aborted", exit_code: 4, error: "the role 'x' was not found" }),
      /role 'x' was not/,
    ],
    [new RunBuilder().play("Nobody").end({ outcome: "no_hosts" }), /No host matched any play.*Nobody/s],
    [
      new RunBuilder({ redacted: false, source: "ara" }).end({ outcome: "expired" }),
      /not redacted at the source.*went silent/s,
    ],
  ] as const;
  for (const [run, text] of endings) {
    await open(page, `${server.url}/playbooks/${(await server.post(run.lines)).runs[0].id}`);
    await expect(page.getByRole("main")).toContainText(text);
  }
});

test("idle pages hold one request between them, and all follow the next change @both", async ({ context, site }) => {
  const server = await site.serve();
  const run = new RunBuilder().task("First").result("web1");
  await server.post(run.lines);
  const waiting = new Set();
  context.on("request", (request) => /after=\d/.test(request.url()) && waiting.add(request));
  context.on("requestfinished", (request) => waiting.delete(request));
  const pages = [await context.newPage(), await context.newPage()];
  await open(pages[0], server.url);
  await open(pages[1], `${server.url}/playbooks/1`);
  const queued = () => pages[0].evaluate(async () => (await navigator.locks.query()).pending.length);
  await expect.poll(async () => [waiting.size, await queued()]).toEqual([1, 1]);

  await server.post(run.task("Second").result("web1").lines);
  await expect(rows(pages[0])).toContainText("2 ok");
  await expect(link(pages[1], "Second")).toBeVisible();
  for (const page of pages) await page.close();
});
