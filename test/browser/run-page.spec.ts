import { readFileSync } from "node:fs";
import { expect, link, message, open, panel, RUNS, rows, test, type, view } from "./fixtures.ts";

test("equal errors are grouped, and the failed hosts can be copied as a --limit @both", async ({ page, context }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await open(page, `/playbooks/${RUNS.patching}`);
  const failures = panel(page, "Failures");
  await expect(failures).toContainText("2 errors on 3 hosts");
  await expect(failures.getByRole("article")).toHaveText([
    /No space left.*On 2 hosts/s,
    /No route to host.*On 1 host/s,
  ]);
  await failures.getByRole("button", { name: /^Copy/ }).click();
  await expect(failures).toContainText("Copied");
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe("--limit edge-01,web-02,web-03");
});

test("tasks stand in order under their plays, and open to their results @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.provision}`);
  const tasks = panel(page, "Tasks");
  await expect(tasks.getByRole("heading", { level: 3 })).toHaveText([/Base system/, /Web servers/, /Databases/]);

  await open(page, `/playbooks/${RUNS.patching}`);
  await link(tasks, "With errors").click();
  await expect(tasks.locator(".row-link")).toHaveText([
    "Refresh the package lists",
    "Snapshot the root volume",
    "Upgrade OpenSSL",
  ]);
  await link(tasks, "Upgrade OpenSSL").click();
  const results = tasks.locator(".task-result");
  await expect(results).toHaveText([/^Failed/, /^Failed/, /^Changed/, /^Changed/, /^Changed/, /^Changed/]);
  await results.filter({ hasText: "web-03" }).click();
  await expect(message(page)).toContainText("7 MB free");
  await page.goBack();
  await expect(results).toHaveCount(6);
});

test("results are filtered and sorted by the database @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.slowDeploy}`);
  await view(page, "Results");
  await expect(rows(page)).toHaveCount(14);
  await link(page, "Duration").click();
  await expect(rows(page).first()).toContainText("Migrate the database");
  await type(page, "Host", "web-02");
  await expect(rows(page)).toHaveCount(4);
  await link(page, "OK").click();
  await expect(rows(page)).toHaveText([/Wait until the shop is healthy.*3 attempts/]);
});

test("the grid shows each host on each task, and works by keyboard @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.patching}/grid`);
  const grid = page.getByRole("grid");
  await expect(grid.getByRole("link")).toHaveCount(28);
  await expect(grid.getByRole("link", { name: /^(failed|unreachable)/ })).toHaveCount(3);
  await grid.focus();
  for (const key of ["End", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowLeft"]) await page.keyboard.press(key);
  await expect(page.locator(".grid-readout")).toContainText("web-02 · Upgrade OpenSSL");
  await page.keyboard.press("Enter");
  await expect(message(page)).toContainText("12 MB free");
});

test("the timeline shows where the time went, and for whom the rest waited @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.slowDeploy}/timeline`);
  await expect(page.locator(".callout")).toContainText(/waited longest for.* web-02/);
  await expect(page.getByRole("listitem").filter({ hasText: "is healthy" })).toContainText(/waited .* for web-02/);
  const bars = panel(page, "Where the time went");
  for (const [by, first] of [
    ["Slowest tasks", "shop : Migrate the database"],
    ["Roles", "shop"],
    ["Hosts", "web-01"],
  ]) {
    await link(bars, by).click();
    await expect(bars.locator(".row-link").first()).toHaveText(first);
  }
});

test("a dry run's diffs are on one page, an equal change once for all its hosts @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.dryRun}/diffs`);
  await expect(page.getByText("This was a dry run")).toBeVisible();
  const nginx = page.getByRole("article").filter({ hasText: "Write nginx.conf" });
  await expect(nginx.locator(".chip")).toHaveText(["web-01", "web-02", "web-03"]);
  await expect(nginx.locator("del")).toHaveText("ssl_protocols TLSv1.1 TLSv1.2;");
  await expect(nginx.locator("ins")).toHaveText("ssl_protocols TLSv1.2 TLSv1.3;");
  await expect(page.getByRole("article").filter({ hasText: "db-02" })).toContainText("password=[redacted:vault]");

  await open(page, `/playbooks/${RUNS.slowDeploy}/diffs`);
  await expect(page.getByText("Ansible makes diffs when it runs with --diff")).toBeVisible();
});

test("the log reads like Ansible's console, and its download adds diffs and whole errors @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.brokenConfig}/log`);
  await expect(panel(page, "Log")).toContainText(/PLAY \[Base system\].*fatal: \[web-01\]: FAILED!.*PLAY RECAP/s);
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Download").click()]);
  expect(download.suggestedFilename()).toBe(`playtrail-run-${RUNS.brokenConfig}.log`);
  const text = readFileSync(await download.path(), "utf8");
  expect(text).toContain("\n+    gzip_level 5;\n");
  expect(text).toContain('"rc": 1');
  expect(text).toMatch(/\nweb-03 +: ok=5 +changed=1 +unreachable=0 +failed=1 /);
});

test("the recap, warnings, arguments, records, files and exposed secrets are all there @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.patching}/hosts`);
  await expect(rows(page).first().getByRole("cell")).toHaveText([
    "Unreachable",
    "edge-01",
    "0",
    "0",
    "1",
    "0",
    "0",
    "0",
    "0",
    /s$/,
  ]);

  await open(page, `/playbooks/${RUNS.dryRun}/details`);
  await expect(panel(page, "Warnings")).toContainText(
    /Install PostgreSQL.*removed in 3.0.*force option is deprecated/s,
  );
  await expect(panel(page, "Arguments")).toContainText("checktrue");
  await link(panel(page, "Files"), "site.yml").click();
  await expect(page.locator("#L1")).toContainText("- name: Base system");

  await open(page, `/playbooks/${RUNS.slowDeploy}`);
  await expect(panel(page, "Exposed secrets").getByRole("listitem")).toHaveText([
    /Migrate the database.*roles\/shop\/tasks\/main.yml:9.*Ansible Vault/,
  ]);
  await view(page, "Details");
  await expect(panel(page, "Records")).toContainText("release2.5.0");
});
