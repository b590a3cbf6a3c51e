import { chromium, expect as expectPage } from "@playwright/test";
import { afterAll, expect, test } from "vitest";
import { browserProgram } from "../../scripts/system-tools.ts";
import { RunBuilder } from "../support/events.ts";
import { startNginx } from "../support/nginx.ts";
import { Site } from "../support/site.ts";

const cleanUps = [];
afterAll(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

test("under a sub-path behind nginx, a person signs in, browses, and follows a run while a server dies", async () => {
  const site = await Site.create("postgres", {
    PLAYTRAIL_BASE_PATH: "/playtrail/",
    PLAYTRAIL_TRUSTED_PROXIES: "127.0.0.1",
  });
  cleanUps.push(() => site.close());
  await site.cli(["user", "add", "ada"], { input: "a long password" });
  const servers = await Promise.all([site.serve(), site.serve()]);
  const nginx = await startNginx(servers);
  cleanUps.push(nginx.stop);
  const browser = await chromium.launch({ executablePath: await browserProgram() });
  cleanUps.push(() => browser.close());
  const store = await site.store();
  const run = new RunBuilder({ name: "Release" }).task("Install").result("web1");
  await run.into(store);

  const page = await browser.newPage();
  const [requested, problems] = [[], []];
  page.on("request", (request) => requested.push(request.url()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  const visible = (locator) => expectPage(locator.first()).toBeVisible({ timeout: 60_000 });

  await page.goto(nginx.url);
  await page.getByLabel("User name").fill("ada");
  await page.getByLabel("Password").fill("a long password");
  await page.getByRole("button", { name: "Sign in" }).click();
  await page.getByRole("link", { name: "Release" }).first().click();
  await page.waitForURL(`${nginx.url}/playbooks/1`);
  await run.task("Start").result("web1", "failed", { msg: "port taken" }).into(store);
  await visible(page.getByText("port taken"));
  // Its chart is a script that loads on demand.
  await page.getByRole("link", { name: "Insights" }).first().click();
  await page.waitForURL(`${nginx.url}/insights`);
  await page.goBack();
  await visible(page.getByText("port taken"));
  expect(problems).toEqual([]);

  await servers[0].stop("SIGKILL");
  await run.result("web2", "failed", { msg: "disk full" }).into(store);
  await visible(page.getByText("disk full"));
  const list = await (await page.request.get(`${nginx.url}/api/v1/results?limit=1`)).json();
  expect(list.next).toMatch(`${nginx.url}/api/v1/results?`);
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.waitForURL(`${nginx.url}/login`);
  expect(requested.filter((url) => url.startsWith("http") && !url.startsWith(nginx.url))).toEqual([]);
});
