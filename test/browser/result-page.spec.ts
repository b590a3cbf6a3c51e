import { expect, link, message, open, panel, RUNS, resultId, test } from "./fixtures.ts";

const colour = (locator) => locator.evaluate((element) => getComputedStyle(element).color);

test("a failed loop leads with its item's error, and its items filter by status @both", async ({ page, demo }) => {
  const id = await resultId(demo.server, { playbook: RUNS.patching, status: "failed", host_name: "web-02" });
  await open(page, `/results/${id}`);
  await expect(page.getByRole("region").first()).toHaveText(/^MessageCould not install libssl3=3.0.11/);
  const items = panel(page, "Loop items");
  await expect(items.locator(".entry > summary")).toHaveText([/Failedlibssl3/, /Changedopenssl/]);

  const stderr = panel(page, "stderr").locator("pre");
  await expect(stderr).toHaveText("E: You don't have enough free space in /var/cache/apt/archives/.");
  expect(await colour(stderr.getByText("E:", { exact: true }))).toBe("rgb(189, 33, 48)");

  await link(items, "Changed 1").click();
  await expect(items.locator(".entry > summary")).toHaveText([/Changedopenssl/]);
  await expect(page).toHaveURL(/items=changed/);
});

test("a marker says why it is there, and earlier runs of the task are beside it @both", async ({ page, demo }) => {
  await open(page, `/results/${await resultId(demo.server, { playbook: RUNS.slowDeploy, task_name: "Migrate" })}`);
  await expect(message(page).locator("mark")).toHaveAttribute("title", /Ansible Vault/);
  await expect(page.locator(".callout")).toContainText(/stands for a value from Ansible Vault.*Add no_log: true/);
  await expect(page.locator("details", { hasText: "Raw JSON" }).locator("mark").first()).toHaveText("[redacted:vault]");

  const history = panel(page, "Earlier runs").getByRole("link");
  await expect(history).toHaveText([/^Changed#15/, /^Changed#10/, /^OK#6/, /^Changed#3/]);
  await history.nth(2).click();
  await expect(message(page)).toContainText("No migration to apply.");
});

test("retries are listed, and the source leads to its line in the file", async ({ page, demo }) => {
  const id = await resultId(demo.server, { playbook: RUNS.slowDeploy, task_name: "healthy", host_name: "web-02" });
  await open(page, `/results/${id}`);
  await expect(panel(page, "Retries").locator("summary")).toHaveText([/Attempt 1.*503/, /Attempt 2.*503/]);
  await expect(panel(page, "Source").locator("[aria-current]")).toHaveText("19- name: Wait until the shop is healthy");

  await link(page, "roles/shop/tasks/main.yml:19").click();
  await expect(page.locator("#L19[aria-current]")).toBeInViewport();
  await expect(page.locator("#L19 .code-attr")).toHaveText("name:");
  await link(page, "22").click();
  await expect(page.locator(".line[aria-current]")).toHaveText(/until: health.rc == 0/);
  await expect(page).toHaveURL(/\?line=22#L22$/);
});

test("a change shows its diff", async ({ page, demo }) => {
  await open(page, `/results/${await resultId(demo.server, { playbook: RUNS.fixedConfig, task_name: "Write nginx" })}`);
  await expect(panel(page, "Diff").locator("del")).toHaveText("gzip_level 5;");
  await expect(panel(page, "Diff").locator("ins")).toHaveText("gzip_comp_level 5;");
});
