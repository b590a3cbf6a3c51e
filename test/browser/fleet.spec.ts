import { readFileSync } from "node:fs";
import { RunBuilder } from "../support/events.ts";
import { expect, link, open, panel, RUNS, rows, test, type } from "./fixtures.ts";

const changes = (page) => page.getByRole("list", { name: "Changes" }).getByRole("listitem");
const hostNames = (page) => page.locator("tbody .row-link");

test("the overview puts trouble first, and leads through a playbook's grid to the failure @both", async ({ page }) => {
  await open(page, "/");
  await link(page, "Overview").click();
  await expect(page.getByText("2 of 7 playbooks need attention.")).toBeVisible();
  await expect(rows(page).first()).toContainText(/Failed.*patch.yml.*production.*edge-01web-02web-03/s);
  await expect(rows(page).nth(1)).toContainText(/Overdue.*backup.yml.*every day, was due 7 days ago/s);
  await expect(rows(page).nth(1).locator(".run-strip a")).toHaveCount(6);
  await expect(rows(page).filter({ hasText: "deploy.yml" })).toContainText(/OKfor 12 days.*(slower|faster|as usual)/s);
  await expect(
    rows(page)
      .first()
      .getByRole("link", { name: /^Commit \w{7} on git.example.org$/ }),
  ).toHaveAttribute("href", /^https:\/\/git.example.org\/ops\/shop\/commit\/[0-9a-f]{40}$/);
  await link(page, "staging").first().click();
  await expect(hostNames(page)).toHaveText(["audit.yml", "site.yml"]);

  await open(page, "/overview?state=overdue");
  await link(page, "backup.yml").click();
  await expect(panel(page, "Hosts by run").getByRole("rowheader")).toHaveText(["db-02", "db-01"]);
  await link(page, `db-02, run ${RUNS.flakyBackup}: Failed`).click();
  await expect(rows(page)).toHaveText([/Failed.*conflict with recovery/s]);
});

test("the machines that pull are one row", async ({ page, site }) => {
  const store = await site.store();
  for (const number of [1, 2, 3]) {
    const run = new RunBuilder({ kind: "pull", controller: `kiosk${number}` }).task("Converge");
    await run
      .result("localhost", number === 2 ? "failed" : "ok")
      .end()
      .into(store);
  }
  await open(page, `${(await site.serve()).url}/overview`);
  await link(rows(page), "2 of 3 ok").click();
  await expect(panel(page, "Machines").getByRole("rowheader")).toHaveText(["kiosk2", "kiosk1", "kiosk3"]);
});

test("facts are chosen, compared as versions, counted, sorted and downloaded @both", async ({ page }) => {
  await open(page, "/facts?environment=production");
  await expect(rows(page)).toHaveCount(7);
  await page.getByRole("combobox", { name: "Add a fact" }).fill("openss");
  await page.getByRole("option", { name: "packages.openssl", exact: true }).click();
  const chart = panel(page, "Hosts by packages.openssl");
  await expect(chart.getByRole("link")).toHaveText([/^3.0.10-1~deb12u13/, /^3.0.9-13/, /^Without this fact1/]);

  await link(page.getByRole("columnheader"), "packages.openssl").click();
  await expect(hostNames(page).first()).toHaveText("web-01");
  await page.getByRole("searchbox", { name: /^Conditions/ }).fill("packages.openssl < 3.0.10");
  await page.keyboard.press("Enter");
  await expect(hostNames(page)).toHaveText(["web-01", "web-02", "web-03"]);
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download CSV").click()]);
  expect(readFileSync(await download.path(), "utf8").match(/"web-0\d",.*"3\.0\.9-1"/g)).toHaveLength(3);

  await open(page, "/facts?facts=packages.openssl&group=db");
  await chart.getByRole("link", { name: /^3.0.14/ }).click();
  await expect(hostNames(page)).toHaveText(["stage-db"]);
  // Its last run only listed the packages, and its other facts are still there.
  await link(page, "stage-db").click();
  await type(page, "Fact name or value", "ansible_system=");
  await expect(panel(page, "Facts").locator("dl > div")).toHaveCount(1);
  await open(page, "/facts?where=kernel<new");
  await expect(page.locator(".callout")).toContainText("needs a number or a version");
});

test("changes lead to one file's history, with its diffs, person and commit @both", async ({ page }) => {
  await open(page, "/changes?kind=package");
  await expect(changes(page).filter({ hasText: "libssl3" }).first()).toContainText("Upgrade OpenSSL");

  await open(page, "/changes");
  await type(page, "Hosts, such as web*", "web-01");
  await expect(page).toHaveURL(/host=web-01/);
  await page.getByLabel("Kind", { exact: true }).selectOption("file");
  await link(page, /nginx\.conf$/)
    .and(page.locator(".subject a"))
    .first()
    .click();
  await expect(page).toHaveURL(/path=/);
  // The later dry run, which would have changed it too, is not there.
  await expect(changes(page)).toHaveText([/deploy.*gzip_comp_level/s, /deploy.*gzip on/s, /ops.*worker_processes/s]);
  await expect(changes(page).first().locator("ins")).toBeVisible();
  await expect(changes(page).first().locator(".commit")).toHaveText(/^[0-9a-f]{7}$/);
  await link(changes(page).first(), "nginx : Write nginx.conf").click();
  await expect(page).toHaveURL(/\/results\/\d+$/);
});

test("equal search hits are one row", async ({ page }) => {
  await open(page, `/search?q=${encodeURIComponent('"unknown directive"')}`);
  const hits = panel(page, "Results").getByRole("listitem");
  await expect(hits).toHaveCount(1);
  await expect(hits.locator(".chip")).toHaveText(["web-01", "web-02", "web-03"]);
});
