import { RunBuilder } from "../support/events.ts";
import { expect, link, message, open, panel, rows, test } from "./fixtures.ts";

const [HOSTS, TASKS] = [1000, 300];
const host = (number) => `node-${String(number).padStart(4, "0")}`;
const sizeOf = async (reply) => (await reply.body()).length;

test("a run of 1,000 hosts by 300 tasks is only ever loaded in parts @both", async ({ page, site }) => {
  // The axes are full size. Only the first and the last task reach every host, which keeps the test short.
  const run = new RunBuilder();
  for (let task = 1; task <= TASKS; task++) {
    run.task(`Step ${task}`);
    for (let number = 1; number <= (task === 1 || task === TASKS ? HOSTS : 5); number++) {
      const failed = task === TASKS && number > 900;
      run.result(host(number), failed ? "failed" : "ok", { msg: failed ? `Disk ${number} is full` : "fine" });
    }
  }
  const server = await site.serve();
  await server.post(run.end().lines);
  for (const view of ["/results", "/timeline", "/log", "/hosts", "/grid", ""]) {
    expect(await sizeOf(await open(page, `${server.url}/playbooks/1${view}`)), view).toBeLessThan(500_000);
  }
  await expect(panel(page, "Failures")).toContainText("1 error on 100 hosts");
  await link(page, "Last page").click();
  await expect(panel(page, "Tasks")).toContainText("Tasks 201–300 of 300");
  await link(page, "and 88 more").click();
  await expect(rows(page)).toHaveCount(100);

  await open(page, `${server.url}/playbooks/1/grid`);
  const tiles = [];
  page.on("request", (request) => request.url().includes("/views/") && tiles.push(request.url()));
  const grid = page.getByRole("grid");
  await grid.evaluate((box) => box.scrollTo(box.scrollWidth, box.scrollHeight));
  const last = link(grid, "failed on node-1000");
  await expect(last).toBeInViewport();
  await expect(grid.getByRole("columnheader", { name: "node-1000" })).toBeInViewport();
  await expect(grid.getByRole("rowheader", { name: "Step 300" })).toBeInViewport();
  expect(await grid.getByRole("gridcell").count()).toBeLessThan(2500);
  expect(tiles.length).toBeLessThan(12);

  await last.click();
  await expect(message(page)).toContainText("Disk 1000 is full");
  await page.goBack();
  await expect(last).toBeInViewport();
  await link(page, "With errors").click();
  await expect(page.getByText("1 task × 100 hosts")).toBeVisible();

  const log = await (await server.fetch("views/playbooks/1/log")).text();
  expect(log.match(/^(ok|fatal): /gm)).toHaveLength(2 * HOSTS + 5 * (TASKS - 2));
  expect(log.match(/^TASK /gm)).toHaveLength(TASKS);
});

test("a result of several megabytes opens with both ends, and gives the rest on demand", async ({ page, site }) => {
  const lines = (word) => Array.from({ length: 150_000 }, (_, at) => `${word} line ${at} of the build`).join("\n");
  const items = Array.from({ length: 2000 }, (_, item) => ({ item, ansible_loop_var: "item", changed: item === 1999 }));
  const content = { stdout: lines("Output"), diff: { before: lines("Old"), after: lines("New") }, results: items };
  const server = await site.serve();
  await server.post(new RunBuilder().task("Build").result("web1", "changed", content).end().lines);

  expect(await sizeOf(await open(page, `${server.url}/results/1`))).toBeLessThan(1_000_000);

  await expect(message(page)).toContainText(/Output line 0 of.*MB in the middle not shown.*Output line 149999 of/s);
  await expect(panel(page, "Diff")).toContainText("+150,000 −150,000");
  await link(page, "Changed 1").click();
  await expect(page.locator(".entry > summary")).toHaveText([/Changed1999/]);

  const whole = await server.fetch(await link(message(page), "Open all of it").getAttribute("href"));
  expect((await whole.text()) === content.stdout).toBe(true);
});
