import { expect, link, open, panel, RUNS, rows, test, type } from "./fixtures.ts";

test("hosts show their latest state, and a host its history, facts and fact changes @both", async ({ page }) => {
  await open(page, "/hosts");
  await expect(rows(page)).toHaveCount(10);
  await expect(rows(page).filter({ hasText: "cache-legacy" })).toContainText("13 days ago");
  await link(page, "Failed 2").click();
  await expect(rows(page)).toHaveText([/web-02/, /web-03/]);

  await link(page, "web-02").click();
  await expect(page.getByRole("table", { name: "History" }).locator("tbody tr")).toHaveCount(10);
  await link(page.getByRole("main"), "Facts").click();
  await type(page, "Fact name or value", "SHOP.rel");
  await expect(panel(page, "Facts").locator("dl > div")).toHaveText(["ansible_local.shop.release2.5.0"]);
  await link(page, "Fact changes").click();
  await expect(page.getByRole("region").first()).toContainText("ansible_local.shop.release2.4.0 → 2.5.0");
  await expect(page.getByRole("main")).not.toContainText("date_time");
});

test("tasks are listed across runs, with each filter @both", async ({ page }) => {
  const cases = {
    "name=migrate": 4,
    "action=template&status=completed&changed=true": 8,
    "status=failed": 5,
    "role=postgres&handler=true": 3,
    "tag=security": 1,
    "tag=secur": 0,
    "path=backup.yml&line=5": 6,
    "play=databases&playbook=site&notice=deprecation": 3,
    [`run=${RUNS.patching}`]: 6,
  };
  for (const [query, count] of Object.entries(cases)) {
    await open(page, `/tasks?${query}`);
    await expect(rows(page), query).toHaveCount(count);
  }
  await open(page, "/tasks?status=failed&rescued__gt=0");
  await expect(rows(page)).toHaveText([/^Rescued/]);
});

test("a task leads to its results, and to itself in other runs although its line moved", async ({ page, demo }) => {
  const { results } = await demo.server.get(`tasks?playbook=${RUNS.brokenConfig}&status=failed`);
  await open(page, `/tasks/${results[0].id}`);
  await expect(rows(page)).toHaveText([/Failed.*gzip_level/s, /Failed/, /Failed/]);

  await open(page, `/playbooks/${RUNS.brokenConfig}?task=${results[0].id}`);
  await link(page, "This task in other runs").click();
  await expect(rows(page)).toHaveText([
    /main.yml:15/,
    /main.yml:15/,
    /main.yml:15/,
    /Failed.*main.yml:14/,
    /main.yml:14/,
  ]);
});
