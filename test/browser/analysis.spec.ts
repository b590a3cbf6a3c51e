import { expect, link, message, open, panel, RUNS, test, type } from "./fixtures.ts";

test("search is one key away, and marks what it found @both", async ({ page }) => {
  await open(page, "/hosts");
  // The key works once the page's effects have run, a moment after React has taken it over.
  await expect(async () => {
    await page.keyboard.press("/");
    await expect(page.getByRole("searchbox", { name: "Search all runs" })).toBeFocused({ timeout: 500 });
  }).toPass();
  await page.keyboard.type("libssl3=3.0.11 host:web-03");
  await page.keyboard.press("Enter");
  const hits = panel(page, "Results").getByRole("listitem");
  await expect(hits).toHaveCount(1);
  await expect(hits.locator("mark").first()).toHaveText("libssl3=3.0.11");
  await link(hits, "Upgrade OpenSSL").click();
  await expect(message(page)).toContainText("7 MB free");
  await page.goBack();

  await type(page, "An error, a path, an address, a package", "fact:ansible_local.shop.release=2.5.0");
  await expect(panel(page, "Hosts").getByRole("link")).toHaveText(["web-01", "web-02", "web-03"]);
});

test("search explains a bad qualifier, finds nothing calmly, and pages on", async ({ page }) => {
  await open(page, "/search?q=status:broken");
  await expect(page.locator(".callout")).toContainText("status: takes ok, changed");
  await open(page, "/search?q=%22zebra");
  await expect(page.getByText("Nothing was found")).toBeVisible();

  await open(page, "/search?q=status:changed&fold=no");
  await expect(panel(page, "Results")).toContainText("patch.yml");
  await link(page, "Search older results").click();
  await expect(link(page, "Newest results")).toBeVisible();
  await expect(panel(page, "Results")).not.toContainText("patch.yml");
});

test("a failed run is one click from its last good one, and two runs can be chosen @both", async ({ page }) => {
  await open(page, `/playbooks/${RUNS.brokenConfig}`);
  await link(page, "Compare with last good run").click();
  await expect(page).toHaveURL(`/compare?a=${RUNS.provision}&b=${RUNS.brokenConfig}`);
  await expect(panel(page, "Newly failing")).toContainText(/3 results.*Check the configuration.*gzip_level/s);
  await expect(panel(page, "Arguments")).toContainText("subsetnot set → web");

  const earlier = page.getByRole("combobox", { name: "The earlier run" });
  await earlier.fill("site completed production deploy");
  await expect(page.getByRole("option")).toHaveText([new RegExp(`^#${RUNS.fixedConfig} site.yml`)]);
  await earlier.press("Enter");
  await expect(page).toHaveURL(new RegExp(`a=${RUNS.fixedConfig}`));
  await link(page, "Swap the runs").click();
  await expect(panel(page, "Fixed").locator(".chip")).toHaveText(["web-01", "web-02", "web-03"]);
  await expect(panel(page, "Source").locator("ins").first()).toBeVisible();
  await expect(panel(page, "Source")).toContainText("A bad file must stop the play");

  await open(page, `/compare?a=${RUNS.fastDeploy}&b=${RUNS.slowDeploy}`);
  await expect(panel(page, "Time gained and lost").getByRole("listitem").first()).toContainText(
    /Migrate the database\+/,
  );
  await open(page, "/compare?a=1&b=999");
  await expect(page.getByText("There is no playbook 999.")).toBeVisible();
});

test("insights open with three charts, and the demo has every kind @both", async ({ page }) => {
  await open(page, "/insights");
  await expect(panel(page, "Success rate")).toContainText("16 of 19 runs completed");
  for (const chart of ["Success rate", "Duration", "Changes"]) {
    await expect(panel(page, chart).locator(".recharts-area-curve, .recharts-rectangle").first()).toBeVisible();
  }
  const kinds = page.getByRole("navigation", { name: "Kinds of insight" });
  const found = {
    Failures: { Errors: /Check the configuration.*gzip_level.*3 failures/s },
    Flaky: { "Flaky tasks": /Dump the shop database.*Recovered 1 time.*is healthy.*Retried 4 times/s },
    "Always changed": { "Tasks that always report a change": /Clear the page cache/ },
    Slow: { "Became slower": /Migrate the database/, "Time by role": /nginx/ },
    Hosts: { Failing: /web-02/, Unreachable: /edge-01/, Drifting: /db-01/, Silent: /cache-legacy/ },
    Deprecations: { Deprecations: /postgres\/tasks\/main.yml:1.*force option/s },
    Secrets: { "Tasks that expose a secret": /Migrate the database/ },
  };
  for (const [kind, panels] of Object.entries(found)) {
    await link(kinds, kind).click();
    for (const [title, text] of Object.entries(panels)) await expect(panel(page, title)).toContainText(text);
  }
  await link(page, "shop : Migrate the database").click();
  await expect(message(page)).toContainText("[redacted:vault]");
});

test("insights narrow by playbook, label and time", async ({ page }) => {
  await open(page, "/insights?label=scheduled");
  await expect(panel(page, "Errors").getByRole("listitem")).toHaveText([/Dump the shop database/]);
  await open(page, "/insights?playbook=deploy");
  await expect(page.getByText("Nothing failed")).toBeVisible();
  await open(page, "/insights?since=24h");
  await expect(panel(page, "Success rate")).toContainText("1 of 2 runs completed");
});
