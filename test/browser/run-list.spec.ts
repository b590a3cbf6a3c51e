import { axeFindings, expect, link, open, panel, RUNS, rows, test, type } from "./fixtures.ts";

const names = (page) => page.locator("tbody .row-link");

test("a failure's task, hosts, error and source are one click away, with no scrolling @both", async ({ page }) => {
  await open(page, "/");
  await expect(rows(page).first()).toContainText("failed at “Upgrade OpenSSL”");
  await link(page, "Security updates").click();

  const failure = panel(page, "Failures").getByRole("article").first();
  for (const part of [
    link(failure, "Upgrade OpenSSL"),
    link(failure, "web-02"),
    link(failure, "web-03"),
    failure.getByText("No space left on device"),
    link(failure, "patch.yml:19"),
    failure.locator("[aria-current]", { hasText: "- name: Upgrade OpenSSL" }),
  ]) {
    await expect(part).toBeInViewport({ ratio: 1 });
  }
  expect(await page.evaluate(() => window.scrollY)).toBe(0);
});

test("a row says who ran what, where, and from which commit", async ({ page }) => {
  await open(page, "/");
  const row = rows(page).filter({ has: page.locator(`a[href="/playbooks/${RUNS.dryRun}"]`) });
  for (const text of ["Completed", "site.yml", "check mode", "review", "10 changed", "ops", "bastion", "main"]) {
    await expect(row).toContainText(text);
  }
  await expect(row.locator(".commit")).toHaveText(/^[0-9a-f]{7}$/);
  await link(row, "10 changed").click();
  await expect(rows(page)).toHaveCount(10);
});

test("each filter narrows the list in the database @both", async ({ page }) => {
  const cases = {
    "status=failed": 3,
    "changed=true": 10,
    "changed=false": 9,
    "label=release": 4,
    "host=EDGE": 1,
    "user=ops": 3,
    "controller=ci-runner": 16,
    "check=true": 1,
    "since=24h": 2,
    "name=backup&status=completed": 5,
    [`same=${RUNS.dryRun}`]: 4,
    "name=%25": 0,
  };
  for (const [query, count] of Object.entries(cases)) {
    await open(page, `/?${query}`);
    await expect(rows(page), query).toHaveCount(count);
  }
  await expect(page.getByText("No run matches")).toBeVisible();
});

test("filters and the order are in the URL, and Back undoes them one by one @both", async ({ page }) => {
  await open(page, "/");
  await page.getByLabel("Label", { exact: true }).selectOption("release");
  await expect(rows(page)).toHaveCount(4);
  await link(page, "Playbook").click();
  await expect(names(page).first()).toHaveText("Deploy shop 2.3.0");
  await expect(page.getByRole("columnheader", { name: "Playbook" })).toHaveAttribute("aria-sort", "ascending");
  await type(page, "Playbook", "2.4");
  await expect(names(page)).toHaveText(["Deploy shop 2.4.0"]);
  expect([...new URL(page.url()).searchParams].sort().join(" ")).toBe("label,release name,2.4 order,name");

  await page.goBack();
  await expect(rows(page)).toHaveCount(4);
  await expect(page.getByRole("searchbox", { name: "Playbook" })).toHaveValue("");
  await page.goBack();
  await expect(names(page).first()).toHaveText("Deploy shop 2.5.0");
  await page.goBack();
  await expect(rows(page)).toHaveCount(19);
  await expect(page.getByLabel("Label", { exact: true })).toHaveValue("");
});

test("times are in the reader's zone, and a day's bar leads to that day's runs @both", async ({ page, demo }) => {
  const { started } = await demo.server.get(`playbooks/${RUNS.dryRun}`);
  const local = new Date(Date.parse(started) + 5.5 * 3_600_000).toISOString();
  await open(page, "/");
  const time = rows(page).nth(1).locator("time").first();
  await expect(time).toContainText(local.slice(11, 19));
  await expect(time).toHaveAttribute("title", local.replace("T", " ").replace("Z", "+05:30"));

  await page.locator(`.per-day a[href*="from=${local.slice(0, 10)}"]`).click();
  await expect(page.getByLabel("From")).toHaveValue(local.slice(0, 10));
  await expect(rows(page).filter({ has: page.locator(`a[href="/playbooks/${RUNS.dryRun}"]`) })).toHaveCount(1);
  await expect(rows(page).filter({ hasText: `#${RUNS.slowDeploy}` })).toHaveCount(0);
});

test("a filter that makes no sense is named and ignored @both", async ({ page }) => {
  await open(page, "/?status=broken&since=soon&from=2026-02-30&page=-1&order=constructor&same=1e9");
  for (const text of ["status=broken", "since=soon", "from=2026-02-30", "page=-1"]) {
    await expect(page.locator(".callout")).toContainText(text);
  }
  await expect(rows(page)).toHaveCount(19);
});

test("an address that names nothing answers 404 and offers a way on @both", async ({ page, allowed }) => {
  allowed.push(/status of 404/);
  for (const path of ["/playbooks/999/log", "/results/abc", "/hosts/99999999999999999999", "/files/0", "/nowhere"]) {
    expect((await page.goto(path)).status(), path).toBe(404);
    await expect(page.getByRole("heading", { name: "There is nothing at this address" })).toBeVisible();
  }
  await link(page, "All runs").click();
  await expect(rows(page)).toHaveCount(19);
});

test("the reader hides columns, and the choice is in the URL", async ({ page }) => {
  const headers = page.getByRole("columnheader");
  await open(page, "/?label=release");
  await expect(headers).toHaveCount(8);
  await page.getByRole("button", { name: "Choose the columns" }).click();
  await page.getByRole("checkbox", { name: "Commit" }).uncheck();
  await page.getByRole("checkbox", { name: "Started by" }).uncheck();
  await expect(page.getByRole("checkbox", { name: "Playbook" })).toBeDisabled();
  await expect(page).toHaveURL("/?label=release&hide=commit%2Cuser");
  expect(await axeFindings(page)).toEqual([]);

  await open(page, page.url());
  await expect(headers).toHaveText(["Status", "Playbook", "Results", "Hosts", "Started", "Duration"]);
  await expect(rows(page).first().getByRole("cell")).toHaveCount(6);
  await link(page, "Clear").click();
  await expect(rows(page)).toHaveCount(19);
  await expect(headers).toHaveCount(6);

  await open(page, "/?hide=name,nothing,__proto__");
  await expect(headers).toHaveCount(8);
});
