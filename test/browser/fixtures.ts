import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import { test as base, expect, type Page } from "@playwright/test";
import { type Server, Site } from "../support/site.ts";

/** The ids of the runs that scripts/demo.ts records. */
export const RUNS = {
  provision: 1,
  flakyBackup: 8,
  fastDeploy: 10,
  brokenConfig: 11,
  fixedConfig: 12,
  slowDeploy: 15,
  dryRun: 18,
  patching: 19,
};

/** Oldest first, so that they get those ids. */
export function demoRuns() {
  const spool = process.env.TEST_DEMO;
  const started = (lines) => JSON.parse(lines.slice(0, lines.indexOf("\n"))).at;
  const runs = readdirSync(spool).map((run) => readFileSync(join(spool, run, "events.jsonl"), "utf8"));
  return runs.sort((a, b) => started(a) - started(b));
}

interface Fixtures {
  /** An empty installation of the test's own. */
  site: Site;
  /** Console errors that a test provokes on purpose. Any other fails it. */
  allowed: RegExp[];
}

export const test = base.extend<Fixtures, { demo: { site: Site; server: Server } }>({
  demo: [
    async ({ browserName: _ }, use, { project }) => {
      const site = await Site.create(project.name as any);
      const server = await site.serve();
      for (const lines of demoRuns()) await server.post(lines);
      await use({ site, server });
      await site.close();
    },
    { scope: "worker", timeout: 180_000 },
  ],
  baseURL: ({ demo }, use) => use(demo.server.url),
  site: async ({ browserName: _ }, use, { project }) => {
    const site = await Site.create(project.name as any);
    await use(site);
    await site.close();
  },
  allowed: ({ browserName: _ }, use) => use([]),
  // It depends on `site` so that it is judged before that site's servers stop.
  page: async ({ page, allowed, site: _ }, use) => {
    const complaints = [];
    page.on("console", (message) => {
      if (["error", "warning"].includes(message.type()))
        complaints.push(`${message.text()} (${message.location().url})`);
    });
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("dialog", (dialog) => complaints.push(`A dialog opened: ${dialog.message()}`));
    page.on("request", (request) => {
      if (!/^(http:\/\/127\.0\.0\.1:|data:|file:)/.test(request.url()))
        complaints.push(`Outside request: ${request.url()}`);
    });
    await use(page);
    expect(complaints.filter((text) => !allowed.some((pattern) => pattern.test(text)))).toEqual([]);
  },
});

export { expect };

/** An open page may ask for changes just after its session has ended, and is rightly refused. */
export const POLL_AFTER_SESSION = /status of 401.*\/views\/pulse/;

/** Opens a page and waits until React has taken it over. */
export async function open(page: Page, path: string) {
  const reply = await page.goto(path);
  await page.waitForFunction(() =>
    Object.keys(document.querySelector("main") ?? {}).some((key) => key.startsWith("__react")),
  );
  return reply;
}

export const panel = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
/** The result's own, which comes before any of its loop items'. */
export const message = (page: Page) => panel(page, "Message").first();
export const link = (within, name: string | RegExp) => within.getByRole("link", { name, exact: true });
export const rows = (page: Page) => page.locator("tbody tr");

export const view = (page: Page, name: string) =>
  page
    .getByRole("navigation", { name: "Views of the run" })
    .getByRole("link", { name: new RegExp(`^${name}`) })
    .click();

export async function type(page: Page, label: string, text: string) {
  const field = page.getByRole("main").getByLabel(label, { exact: true }).and(page.locator("input"));
  await field.fill(text);
  await field.press("Enter");
}

export async function resultId(server: Server, query: Record<string, string | number>): Promise<number> {
  return (await server.get(`results?${new URLSearchParams(query as any)}`)).results[0].id;
}

/** Serious and critical findings, one line each. */
export async function axeFindings(page: Page) {
  const axe = new AxeBuilder({ page }).options({ resultTypes: ["violations"] }).setLegacyMode();
  const { violations } = await axe.analyze();
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
}

export const overflow = (page: Page) => page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);
