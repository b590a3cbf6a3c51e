/** How soon a page can be used in a real browser, with an empty cache and a slow processor. */
import { gzipSync } from "node:zlib";
import { chromium } from "@playwright/test";
import config from "../../playwright.config.ts";
import { browserProgram } from "../../scripts/system-tools.ts";
import { fetchTime, figure, inTurns, spread, table } from "./measure.ts";
import { stack, subjects } from "./stacks.ts";

const SLOWDOWN = 4;

/** In the page: notes when React has taken the page over and the browser is free to answer a click. */
const NOTE_USABLE = `window.usable = new Promise((resolve) => {
  const isHydrated = () => Object.keys(document.querySelector("main") ?? {}).some((key) => key.startsWith("__react"));
  const check = () => (isHydrated() ? requestIdleCallback(() => resolve(performance.now())) : setTimeout(check, 20));
  check();
});`;

const READ_FIGURES = `window.usable.then((usable) => {
  const scripts = performance.getEntriesByType("resource").filter(({ name }) => new URL(name).pathname.endsWith(".js"));
  const painted = performance.getEntriesByName("first-contentful-paint")[0]?.startTime ?? usable;
  return { painted, usable, scripts: scripts.map(({ name }) => name) };
})`;

async function visit(browser, url) {
  const context = await browser.newContext({ viewport: config.use.viewport });
  try {
    const page = await context.newPage();
    await page.addInitScript(NOTE_USABLE);
    await (await context.newCDPSession(page)).send("Emulation.setCPUThrottlingRate", { rate: SLOWDOWN });
    await page.goto(url);
    return await page.evaluate(READ_FIGURES);
  } finally {
    await context.close();
  }
}

/** In bytes, plain and in gzip. The server compresses them only for a browser on another machine. */
async function sizesOf(urls) {
  const scripts = await Promise.all(urls.map(async (url) => Buffer.from(await (await fetch(url)).arrayBuffer())));
  return [scripts, scripts.map((script) => gzipSync(script))].map((all) => Buffer.concat(all).length);
}

export async function browser(bench) {
  const executablePath = await browserProgram();
  const playtrail = await stack(bench, "playtrail", "sqlite", bench.results);
  const chrome = await chromium.launch({ ...config.use.launchOptions, executablePath });
  try {
    const paths = { "Run list": "/", "Run page": `/playbooks/${(await subjects(playtrail)).playbook}` };
    const head = ["", "First paint", "Usable", "Scripts", "In gzip"];
    const row = table(`In Chromium, with an empty cache and a CPU ${SLOWDOWN} times slower`, head);
    for (const [title, path] of Object.entries(paths)) {
      const url = playtrail.url + path;
      // The server and the browser itself are warm.
      await inTurns(10, { server: () => fetchTime(url) });
      await visit(chrome, url);
      const { visits } = await inTurns(bench.rounds, { visits: () => visit(chrome, url) });
      const times = ["painted", "usable"].map((field) => visits.map((figures) => figures[field]));
      const sizes = (await sizesOf(visits[0].scripts)).map((bytes) => `${figure(bytes / 1000)} kB`);
      row([title, ...times.map((own) => spread(own, " ms")), ...sizes]);
    }
  } finally {
    await Promise.all([chrome.close(), playtrail.stop()]);
  }
}
