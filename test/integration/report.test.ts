import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { RunBuilder } from "../support/events.ts";
import { storeHistory } from "../support/history.ts";
import { run } from "../support/process.ts";
import { Site, scratch } from "../support/site.ts";

let site, server;
beforeAll(async () => {
  site = await Site.create();
  const store = await site.store();
  await storeHistory(store);
  const odd = new RunBuilder({ at: 0, name: "[a](http://x) @ops <img>" }).task("a|b *c*");
  await odd
    .result("web_1", "changed")
    .result("web2", "failed", { msg: "```\n# Title\n]]> \ud800\uffff" })
    .end()
    .into(store);
  server = await site.serve();
});
afterAll(() => site.close());

const report = async (...args) => (await site.cli(["report", ...args])).stdout;

/** As Python's XML parser reads it: each suite's attributes, and its cases with their verdicts. */
async function parseJunit(xml) {
  const script = `import json, sys, xml.etree.ElementTree as tree
root = tree.parse(sys.stdin.buffer).getroot()
print(json.dumps([root.attrib, *({**suite.attrib, "cases": [[case.get("name"), *(part.tag for part in case), *(part.get("message") for part in case)] for case in suite]} for suite in root)]))`;
  const { stdout, stderr } = await run("python3", ["-c", script], { input: xml });
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

test("JUnit fails only what stopped a host, and a run that did not finish", async () => {
  const [all, failed, completed, interrupted, odd] = await parseJunit(
    await report("1", "2", "3", "5", "--format", "junit"),
  );
  expect(all).toMatchObject({ tests: "13", failures: "2", errors: "2" });
  expect(failed).toMatchObject({ name: "Deploy", tests: "8", failures: "1", errors: "1", skipped: "1", time: "1.600" });
  expect(failed.cases.map(([, verdict]) => verdict ?? "")).toEqual([
    "system-out",
    "",
    "system-out",
    "system-out",
    "system-out",
    "skipped",
    "failure",
    "error",
  ]);
  expect(failed.cases[6]).toEqual(["[web2] Wait", "failure", "Port 8080 is closed"]);
  expect(completed).toMatchObject({ tests: "1", failures: "0", errors: "0" });
  expect(interrupted.cases.at(-1)).toEqual(["The run finishes", "error", "User interrupted execution"]);
  expect(odd.name).toBe("[a](http://x) @ops <img>");
});

test("Markdown leads with the failures, and recorded text stays text", async () => {
  const text = await report("1", "5", "-f", "markdown");
  expect(text).toMatch(
    /^## Deploy: failed\n\nRun 1 · site.yml · started 2026-01-10 12:00:00 UTC · took 1.60s · by ops · commit abc123\n/,
  );
  expect(text).toContain("### Failures\n\n**Wait**: failed on web2\n\n```text\nPort 8080 is closed\n```");
  expect(text).toContain("## \\[a\\](http\\://x) @&#8203;ops &lt;img&gt;: failed");
  expect(text).toContain("````text\n```\n# Title");
  expect(text).toContain("| a\\|b \\*c\\* | 1 |");
  expect(text).not.toContain("\x1b");
});

test("the file's name chooses the format, and a server gives the same page as the database", async () => {
  const folder = scratch();
  const written = async (name, ...args) => {
    expect((await site.cli(["report", "1", "latest", "-o", name, ...args], { cwd: folder })).code).toBe(0);
    return readFileSync(join(folder, name), "utf8");
  };
  expect(await written("a.xml", "--server", server.url)).toMatch(/^<\?xml/);
  expect(await written("a.md", "--server", server.url)).toContain(`[Run 1](<${server.url}/playbooks/1>)`);
  for (const page of [await written("local.html"), await written("remote.html", "--server", server.url)]) {
    expect(page).toMatch(/^<!doctype html>.*<title>2 runs .*Port 8080 is closed.*<\/html>$/s);
  }
  expect(await site.cli(["report", "99"])).toMatchObject({
    code: 1,
    stdout: "",
    stderr: "playtrail: There is no playbook 99.\n",
  });
});
