import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { scratch } from "../support/site.ts";
import { axeFindings, expect, link, open, panel, RUNS, test } from "./fixtures.ts";

test("a run's page offers its report", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.patching}`);
  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Report").click()]);
  expect(readFileSync(await download.path(), "utf8")).toContain("No space left on device");
});

test("a report opens from disk, asks for nothing, and needs no script @both", async ({ page, demo }) => {
  const file = join(scratch(), "report.html");
  const made = await demo.site.cli(["report", String(RUNS.patching), String(RUNS.dryRun), "-o", file]);
  expect(made.code, made.stderr).toBe(0);
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(pathToFileURL(file).href);

  await expect(page.locator("script, button, form")).toHaveCount(0);
  const dangling = (links) =>
    links.map((a) => a.getAttribute("href")).filter((href) => !document.getElementById(href.slice(1)));
  expect(await page.locator("a").evaluateAll(dangling)).toEqual(
    Array(2).fill(expect.stringMatching(/^https:\/\/git\.example\.org\/ops\/shop\/commit\//)),
  );
  await expect(panel(page, "In this report").getByRole("link")).toHaveText([
    `Security updates #${RUNS.patching}`,
    `site.yml #${RUNS.dryRun}`,
  ]);
  await expect(page.locator(".error-text").first()).toHaveCSS("border-radius", "7px");
  await expect(page.locator(".patch ins").first()).toHaveText("ssl_protocols TLSv1.2 TLSv1.3;");

  await page.locator("summary.task-row", { hasText: "Snapshot the root volume" }).click();
  await expect(page.getByText("insufficient free space")).toBeVisible();
  await link(panel(page, "Failures"), "web-03").click();
  await expect(page.locator(":target").getByText("7 MB free").first()).toBeInViewport();
  expect(await axeFindings(page)).toEqual([]);
  expect(requests).toHaveLength(1);
});
