import { RunBuilder } from "../support/events.ts";
import { axeFindings, expect, link, message, open, rows, test, type, view } from "./fixtures.ts";

const PASSWORD = "correct horse battery";

async function signIn(page, name, password) {
  await page.getByLabel("User name").fill(name);
  await page.getByLabel("Password or token").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
}

test("under a sub-path, a user signs in, browses, pins and signs out, and a reader cannot pin", async ({
  page,
  site,
}) => {
  const run = new RunBuilder().file("site.yml", "- hosts: all\n").task("Break", { line: 1 });
  for (let number = 10; number < 60; number++) run.result(`web${number}`, "failed", { msg: "It broke" });
  const store = await site.store();
  await run.into(store);
  expect((await site.cli(["user", "add", "ops", "--role", "admin"], { input: `${PASSWORD}\n` })).code).toBe(0);
  const token = (await site.cli(["token", "create", "--role", "read"])).stdout.trim();
  const base = `${new URL((await site.serve({ args: ["--base-path", "/ops/trail"] })).url).origin}/ops/trail`;
  const astray = [];
  page.on("request", (request) => request.url().startsWith(base) || astray.push(request.url()));

  await open(page, `${base}/playbooks/1?only=errors`);
  await signIn(page, "ops", "wrong");
  await expect(page.locator("form").getByRole("alert")).toContainText("was not accepted");
  expect(await axeFindings(page)).toEqual([]);
  await signIn(page, "ops", PASSWORD);
  await expect(page).toHaveURL(`${base}/playbooks/1?only=errors`);
  await open(page, page.url());
  await page.evaluate(() => Object.assign(window, { notReloaded: true }));

  await run.end().into(store);
  await expect(page.getByRole("heading", { level: 1 })).toContainText("Failed");
  await page.getByRole("button", { name: "Pin" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toContainText("pinned");
  await view(page, "Results");
  await type(page, "Host", "web11");
  await expect(rows(page)).toHaveCount(1);
  await view(page, "Grid");
  await expect(link(page, "Grid")).toHaveAttribute("aria-current", "page");
  await link(page, "failed on web59").click();
  await expect(message(page)).toContainText("It broke");
  await link(page, "site.yml:1").click();
  await expect(page.locator("#L1")).toBeVisible();
  await link(page, "Insights").click();
  await expect(page.locator(".recharts-surface")).toHaveCount(3);
  await link(page, "Setup").click();
  await expect(page.getByRole("main")).toContainText(`install ${base}/api/v1/collection/playtrail-recorder.tar.gz`);
  await expect(page.getByRole("main")).toContainText("playtrail token create --role record");
  await expect(page.getByRole("main")).toContainText(`:${process.cwd()}/callback/plugins/callback`);
  await link(page, "Runs").click();
  await expect(rows(page)).toContainText("pinned");
  expect(await page.evaluate(() => "notReloaded" in window)).toBe(true);
  await expect(page.locator('a[href^="/"]:not([href^="/ops/trail"])')).toHaveCount(0);

  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page.getByRole("heading", { name: "Sign in" })).toBeVisible();
  await open(page, `${base}/tasks/1`);
  await signIn(page, "", token);
  await expect(page).toHaveURL(`${base}/playbooks/1/results?task=1`);
  await expect(rows(page)).toHaveCount(50);
  await expect(page.getByRole("button", { name: /pin/i })).toHaveCount(0);
  expect(astray).toEqual([]);
});

test("without a login there is nothing to sign out of", async ({ page }) => {
  await open(page, "/setup");
  await expect(page.getByRole("main")).toContainText("callbacks_enabled = playtrail.recorder.playtrail");
  await expect(page.getByRole("main")).not.toContainText("PLAYTRAIL_TOKEN");
  await expect(page.getByRole("button", { name: "Sign out" })).toHaveCount(0);
});
