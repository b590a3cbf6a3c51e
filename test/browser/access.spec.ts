import { RunBuilder } from "../support/events.ts";
import {
  axeFindings,
  demoRuns,
  expect,
  link,
  message,
  open,
  POLL_AFTER_SESSION,
  rows,
  test,
  type,
  view,
} from "./fixtures.ts";

const PASSWORD = "correct horse battery";

async function signIn(page, name, password) {
  await page.getByLabel("User name").fill(name);
  await page.getByLabel("Password or token").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
}

test("under a sub-path, a user signs in, browses, pins and signs out, and a reader cannot pin", async ({
  page,
  site,
  allowed,
}) => {
  allowed.push(POLL_AFTER_SESSION);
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

test("two teams share the demo, and no link leads one to the other's runs @both", async ({ page, site, allowed }) => {
  allowed.push(POLL_AFTER_SESSION);
  const server = await site.serve();
  for (const lines of demoRuns()) await server.post(lines);
  await site.cli(["playbook", "assign", "--path", "backup.yml", "--to-project", "databases", "--confirm"]);
  const teams = [
    { project: "shop", own: "Deploy shop", other: /Nightly backup|backup\.yml/ },
    { project: "databases", own: "Nightly backup", other: /Deploy shop|deploy\.yml|web-01|gzip_level/ },
  ];
  for (const { project, own, other } of teams) {
    await site.cli(["user", "add", project, "--project", project], { input: PASSWORD });
    await page.context().clearCookies();
    await open(page, server.url);
    await signIn(page, project, PASSWORD);
    await expect(rows(page).filter({ hasText: own }).first()).toBeVisible();

    // One link of each kind. The map grows while it is walked.
    const links = new Map([["/", "/"]]);
    for (const path of links.values()) {
      const reply = await page.request.get(server.url + path);
      const source = await reply.text();
      expect([path, reply.status(), other.exec(source)?.[0]]).toEqual([path, 200, undefined]);
      for (const [, href] of source.matchAll(/<a [^>]*href="(\/[^"#]*)/g)) {
        const kind = href.replace(/\d+/g, "").replace(/\?(?!kind=|view=|by=).*|&.*/, "");
        if (!links.has(kind)) links.set(kind, href.replaceAll("&amp;", "&"));
      }
    }
    expect([...links.keys()]).toEqual(
      expect.arrayContaining(["/playbooks//grid", "/results/", "/facts", "/api/v/report"]),
    );
  }
});
