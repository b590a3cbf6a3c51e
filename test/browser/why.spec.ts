import { expect, link, open, panel, RUNS, resultId, test } from "./fixtures.ts";

const causes = (page) => page.getByRole("list", { name: "Likely causes", exact: true }).locator("summary");

test("the broken configuration's first cause is its template, with the diff and the commit @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.brokenConfig}`);
  const failures = panel(page, "Failures");
  await expect(causes(page).first()).toContainText("The template roles/nginx/templates/nginx.conf.j2");
  await expect(failures.locator(".patch ins")).toHaveText([/gzip on;/, /gzip_level 5;/]);
  await expect(failures).toContainText(/This failure is new\..*Compress responses/s);
  await link(failures, "Evidence").first().click();
  await expect(page.locator(".line[aria-current]")).toContainText("gzip on;");
});

test("hosts that fail beside others are told apart, and a failure from outside is called so", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.patching}`);
  await expect(causes(page).first()).toContainText(/keep_old_packages is true .*host_vars\/web-0\d\.yml:1.* but false/);
  await expect(page.locator(".causes").last()).toContainText(
    "Nothing that was recorded differs from the hosts that passed",
  );
  await open(page, `/playbooks/${RUNS.flakyBackup}`);
  await expect(panel(page, "Failures")).toContainText("Nothing that was recorded differs from run 7");
});

test("a result shows its arguments, and its variables with their origins", async ({ page, demo }) => {
  await open(
    page,
    `/results/${await resultId(demo.server, { playbook: RUNS.patching, status: "failed", host_name: "web-02" })}`,
  );
  await expect(panel(page, "Arguments").first()).toContainText(/keep_oldtrue.*namelibssl3|namelibssl3.*keep_oldtrue/s);
  const variables = panel(page, "Variables");
  await expect(variables).toContainText("keep_old_packagestruefrom host_vars");
  await link(variables, "inventories/production/host_vars/web-02.yml:1").click();
  await expect(page.locator(".line[aria-current]")).toContainText("keep_old_packages: true");

  await open(page, `/results/${await resultId(demo.server, { playbook: RUNS.slowDeploy, task_name: "Migrate" })}`);
  await expect(variables).toContainText("releasenot recorded: it is an extra variable");
  await expect(variables).toContainText("vault_db_passwordnot recorded: it is encrypted");
});

test("the comparison shows the edited template and the commits between the runs", async ({ page }) => {
  await open(page, `/compare?a=${RUNS.provision}&b=${RUNS.dryRun}`);
  await expect(panel(page, "Source")).toContainText("roles/nginx/templates/nginx.conf.j2");
  await expect(panel(page, "Variables and task arguments")).toContainText("postgres_max_connections");
  await expect(panel(page, "Commits").getByRole("listitem")).toHaveText([
    /Drop TLS 1.1/,
    /real name/,
    /Compress responses/,
    /Retire the old cache/,
  ]);
});
