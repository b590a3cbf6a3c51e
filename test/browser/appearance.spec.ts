import { axeFindings, expect, link, open, overflow, RUNS, resultId, test } from "./fixtures.ts";

const background = (page) => page.evaluate(() => getComputedStyle(document.body).backgroundColor);

const PAGES = {
  lists: async () => [
    "/?user=o",
    "/hosts",
    "/hosts/1?view=facts&fact=kernel",
    `/tasks?run=${RUNS.patching}`,
    "/files/1?line=2",
    "/setup",
  ],
  "the fleet": async () => [
    "/overview",
    `/overview/${RUNS.dryRun}`,
    "/facts?facts=packages.openssl,kernel",
    "/changes?path=*.conf&host=web-01",
  ],
  "a run": async () => [
    ...["?only=errors", "/results?name=snapshot", "/grid", "/log", "/hosts"].map(
      (view) => `/playbooks/${RUNS.patching}${view}`,
    ),
    ...["/diffs", "/details"].map((view) => `/playbooks/${RUNS.dryRun}${view}`),
    `/playbooks/${RUNS.slowDeploy}/timeline`,
  ],
  "results and analysis": async (server) => [
    `/results/${await resultId(server, { playbook: RUNS.patching, status: "failed", host_name: "web-02" })}`,
    `/results/${await resultId(server, { playbook: RUNS.slowDeploy, task_name: "Migrate" })}`,
    "/search",
    "/search?q=gzip_level",
    `/compare?a=${RUNS.brokenConfig}&b=${RUNS.fixedConfig}`,
    "/insights?kind=hosts",
  ],
};

for (const [name, pathsOf] of Object.entries(PAGES)) {
  test(`${name}: no serious axe finding in either theme, and nothing spills over at 390 px`, async ({ page, demo }) => {
    for (const path of await pathsOf(demo.server)) {
      await page.emulateMedia({ colorScheme: "light" });
      await page.setViewportSize({ width: 1440, height: 900 });
      await open(page, path);
      expect(await axeFindings(page), `${path}, light`).toEqual([]);
      await page.emulateMedia({ colorScheme: "dark" });
      await page.setViewportSize({ width: 390, height: 844 });
      await expect.poll(() => overflow(page), path).toBe(0);
      expect(await axeFindings(page), `${path}, dark`).toEqual([]);
    }
  });
}

test("the theme follows the system until the reader chooses, and the choice lasts", async ({ page }) => {
  await page.emulateMedia({ colorScheme: "dark" });
  await open(page, "/hosts");
  expect(await background(page)).toBe("rgb(13, 15, 19)");
  await page.getByRole("button", { name: /theme/ }).click();
  expect(await background(page)).toBe("rgb(247, 248, 250)");
  await page.reload();
  expect(await background(page)).toBe("rgb(247, 248, 250)");
});

test("the keyboard alone leads from the run list to a failure's full result", async ({ page }) => {
  const tabTo = async (target) => {
    for (let presses = 0; presses < 60; presses++) {
      await page.keyboard.press("Tab");
      if (await target.evaluate((element) => element === document.activeElement)) return page.keyboard.press("Enter");
    }
    throw new Error(`Tab never reaches ${target}`);
  };
  await open(page, "/");
  await tabTo(link(page, "Skip to the content"));
  await tabTo(link(page, "Security updates"));
  await tabTo(link(page, "web-03"));
  await expect(page).toHaveTitle("Upgrade OpenSSL on web-03 · Playtrail");
});

test("a page that is slow to come says that it is loading", async ({ page }) => {
  await open(page, "/setup");
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route(/\/hosts\?_rsc/, (route) => held.then(() => route.continue()));
  await link(page, "Hosts").click();
  await expect(page.getByRole("status")).toHaveText("Loading the page");
  release();
  await expect(page.getByRole("heading", { name: "Hosts" })).toBeVisible();
  await expect(page.getByRole("status")).toHaveText("");
});

test("a page whose query fails says so, and comes back with the database", async ({ page, site, allowed }) => {
  allowed.push(/status of 500|Minified React error #441|Server Components render/);
  const [server, store] = [await site.serve(), await site.store()];
  const rename = (from, to) => store.write((tx) => tx.raw.query(`alter table ${from} rename to ${to}`, [], "execute"));
  await rename("latest_hosts", "elsewhere");
  await page.goto(`${server.url}/hosts`);
  await expect(page.getByRole("heading", { name: "This page could not be loaded" })).toBeVisible();
  await rename("elsewhere", "latest_hosts");
  await page.getByRole("button", { name: "Try again" }).click();
  await expect(page.getByText("No host matches")).toBeVisible();
});
