import { RunBuilder } from "../support/events.ts";
import { axeFindings, expect, link, open, overflow, rows, test } from "./fixtures.ts";

const runIn = (environment, outcome) =>
  new RunBuilder({ environment, name: `Deploy to ${environment}` })
    .task("Start")
    .add("host.start", { task: 1, host: "web1", groups: ["web"] })
    .result("web1", outcome, { msg: "port taken" })
    .result("db1", "ok", { msg: "port open" })
    .end().lines;

test("the top bar's switch stays set from page to page, and a link's own scope wins", async ({ page, site }) => {
  const server = await site.serve();
  await server.post(runIn("production", "failed") + runIn("staging", "ok"));
  const scope = page.getByRole("button", { name: /^Scope/ });
  const choose = (label, value) => page.getByRole("banner").getByLabel(label).selectOption(value);
  const section = (name) => link(page.getByRole("navigation", { name: "Main" }), name).click();

  await open(page, server.url);
  await scope.click();
  await choose("Environment", "production");
  await expect(rows(page)).toHaveText([/Deploy to production/]);
  await choose("Group", "web");
  await expect(scope).toContainText("production · web");
  expect(await axeFindings(page)).toEqual([]);
  await page.keyboard.press("Escape");

  await section("Hosts");
  await expect(rows(page)).toHaveText([/Failed.*web1.*production/]);
  await open(page, `${server.url}/search?q=port`);
  await expect(page.getByRole("main")).toContainText("port taken");
  await expect(page.getByRole("main")).not.toContainText("port open");
  await open(page, `${server.url}/playbooks/2/results`);
  await expect(rows(page)).toHaveCount(2);
  await open(page, `${server.url}/?environment=staging`);
  await expect(rows(page)).toHaveText([/Deploy to staging/]);

  await page.setViewportSize({ width: 390, height: 800 });
  await scope.click();
  expect(await overflow(page)).toBe(0);
  await page.getByRole("button", { name: "Show everything" }).click();
  await expect(rows(page)).toHaveCount(2);
  await expect(scope).toContainText("Everything");
});

test("a host is retired and brought back on its page", async ({ page, site }) => {
  const server = await site.serve();
  await server.post(runIn("production", "failed"));
  await open(page, `${server.url}/hosts/1`);
  await page.getByRole("button", { name: "Retire" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toContainText("retired");
  await open(page, `${server.url}/hosts`);
  await expect(rows(page)).toHaveText([/db1/]);
  await page.getByLabel("Retired").selectOption("Retired");
  await link(page, "web1").click();
  await page.getByRole("button", { name: "Bring back" }).click();
  await expect(page.getByRole("heading", { level: 1 })).not.toContainText("retired");
});
