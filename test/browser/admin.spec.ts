import { smallRun } from "../support/events.ts";
import { bearer, startReceiver } from "../support/http.ts";
import { axeFindings, expect, link, open, overflow, panel, rows, test } from "./fixtures.ts";

const PASSWORD = "correct horse battery";
const dialog = (page) => page.getByRole("dialog");
const press = (within, name) => within.getByRole("button", { name, exact: true }).click();
const tab = (page, name) => link(page.getByRole("navigation", { name: "Admin" }), name).click();

/** In both themes, and at a phone's width. */
async function expectSound(page, name) {
  expect(await axeFindings(page), `${name}, light`).toEqual([]);
  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 390, height: 844 });
  await expect.poll(() => overflow(page), name).toBe(0);
  expect(await axeFindings(page), `${name}, dark`).toEqual([]);
  await page.emulateMedia({ colorScheme: "light" });
  await page.setViewportSize({ width: 1440, height: 900 });
}

test("an admin closes an open server, and sets up users, groups, tokens, projects and retention @both", async ({
  page,
  site,
  allowed,
}) => {
  allowed.push(/status of 40[09]/);
  const store = await site.store();
  const old = Date.now() - 100 * 86_400_000;
  await smallRun({ project: "git.example.org/ops/shop", environment: "production" }).into(store);
  await smallRun({ project: "<b>billing</b>", environment: "staging", at: old }).into(store);
  const server = await site.serve({ args: ["--base-path", "/trail"] });

  await open(page, `${server.url}/admin`);
  await expect(page.getByRole("main")).toContainText("This server needs no login");
  await press(page, "Add a user");
  await dialog(page).getByLabel("Name").fill("Ada");
  await dialog(page).getByLabel("Password").fill(PASSWORD);
  await press(dialog(page), "Add");
  await page.getByLabel("User name").fill("ada");
  await page.getByLabel("Password or token").fill(PASSWORD);
  await press(page, "Sign in");
  await expect(rows(page)).toHaveText([/Ada.*admin in all projects/]);
  await open(page, page.url());

  await press(page, "Add a user");
  await dialog(page).getByLabel("Name").fill("ADA");
  await press(dialog(page), "Add");
  await expect(dialog(page).getByRole("alert")).toHaveText("The user Ada exists already.");
  await dialog(page).getByLabel("Name").fill("bob");
  await dialog(page).getByLabel("Project", { exact: true }).selectOption({ label: "git.example.org/ops/shop" });
  await press(dialog(page), "Add");
  await press(page, "Roles of bob");
  await press(dialog(page), "Add a role");
  await dialog(page).getByLabel("Role", { exact: true }).last().selectOption("admin");
  await dialog(page).getByLabel("Project", { exact: true }).last().selectOption({ label: "A project without runs…" });
  await dialog(page).getByLabel("The project's whole name").fill("blog");
  await expectSound(page, "roles");
  await press(dialog(page), "Save");
  await expect(rows(page).last()).toContainText(/read in git.example.org\/ops\/shop.*admin in blog/);
  await expectSound(page, "users");
  await press(page, "Remove bob");
  await press(dialog(page), "Remove");
  await expect(rows(page)).toHaveCount(1);

  await tab(page, "Groups");
  await press(page, "Add a group");
  await dialog(page).getByLabel("Name").fill("finance");
  await dialog(page).getByLabel("Project", { exact: true }).selectOption({ label: "<b>billing</b>" });
  await press(dialog(page), "Add");
  await expect(rows(page)).toHaveText([/finance.*read in <b>billing<\/b>/]);
  await expectSound(page, "groups");

  await tab(page, "Tokens");
  await press(page, "Create a token");
  await dialog(page).getByLabel("Name").fill("grafana");
  await dialog(page).getByLabel("Expires").fill("90d");
  await dialog(page).getByLabel("Role", { exact: true }).selectOption("read");
  await dialog(page).getByLabel("Project", { exact: true }).selectOption({ label: "<b>billing</b>" });
  await press(dialog(page), "Create");
  const token = await dialog(page).locator("pre").textContent();
  await press(dialog(page), "Done");
  await expect(rows(page)).toHaveText([/grafana/]);
  expect(await page.content()).not.toContain(token);
  await expectSound(page, "tokens");

  await tab(page, "Projects");
  await press(page, "Rename <b>billing</b>");
  await dialog(page).getByLabel("New name").fill("billing");
  await press(dialog(page), "Rename");
  await expect(page.getByRole("button", { name: "Rename billing" })).toBeVisible();
  await expectSound(page, "projects");
  await press(page, "Merge staging");
  await press(dialog(page), "Merge");
  await expect(panel(page, "Environments").locator("tbody tr")).toHaveText([/production2/]);
  expect((await server.get("playbooks", { headers: bearer(token) })).results).toMatchObject([{ project: "billing" }]);

  await tab(page, "Tokens");
  await press(page, "Revoke grafana");
  await press(dialog(page), "Revoke");
  await expect(page.getByText("There are no active tokens")).toBeVisible();
  expect((await server.ask("playbooks", { headers: bearer(token) })).status).toBe(401);

  await tab(page, "Retention");
  await page.getByLabel("Keep runs for").fill("6m");
  await press(page, "Preview");
  await expect(page.locator("form").getByRole("alert")).toContainText("must be a duration such as 90d, 6mo");
  await page.getByLabel("Keep runs for").fill("30d");
  await press(page, "Preview");
  await expect(page.locator("form").getByRole("alert")).toContainText("Saving this deletes 1 run");
  await expectSound(page, "retention");
  await press(page, "Save");
  await expect(panel(page, "Retention").getByRole("status")).toContainText("older than 30 days");

  await tab(page, "Audit log");
  await expect(rows(page).filter({ hasText: "retention.set" })).toContainText("user:Ada");
  await expectSound(page, "audit");
});

test("a rule is added, tested and changed, and its destination is never shown again", async ({
  page,
  site,
  allowed,
}) => {
  allowed.push(/status of 409/);
  const receiver = await startReceiver([503]);
  const server = await site.serve({ env: { PLAYTRAIL_WEBHOOK_URL: `${receiver.url}/from-the-settings` } });
  await open(page, `${server.url}/admin/notifications`);
  await press(page, "Add a rule");
  await dialog(page).getByLabel("Name").fill("shop pager");
  await dialog(page).getByLabel("Send to").selectOption("webhook");
  await dialog(page).getByLabel("Webhook URL").fill(`${receiver.url}/hidden-path`);
  await dialog(page).getByLabel("A playbook recovers").uncheck();
  await dialog(page).getByLabel("Projects").fill("shop");
  await expectSound(page, "rule");
  await press(dialog(page), "Save");
  await expect(dialog(page).locator("pre")).toContainText("whsec_");
  await press(dialog(page), "Done");

  const rule = panel(page, "shop pager");
  await press(rule, "Send a test");
  await expect(rule.getByRole("status")).toHaveText("The test was not delivered: it answered 503.");
  await press(rule, "Edit shop pager");
  await dialog(page).getByLabel("Environments").fill("production");
  await press(dialog(page), "Save");
  await expect(rule).toContainText("production");
  await press(rule, "Send a test");
  await expect(rule.getByRole("status")).toHaveText("The test was delivered.");
  await expect(rule.locator("tbody tr")).toHaveText([/Sent/, /Failed.*it answered 503/]);
  await expectSound(page, "notifications");

  const source = await (await page.request.get(page.url())).text();
  expect(source).toContain("PLAYTRAIL_WEBHOOK_URL");
  expect(source).not.toMatch(/hidden-path|whsec_|from-the-settings/);
  await press(rule, "Remove shop pager");
  await press(dialog(page), "Remove");
  await expect(rule).toHaveCount(0);
  receiver.close();
});
