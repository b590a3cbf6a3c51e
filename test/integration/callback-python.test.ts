import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { VERSION } from "../../db/package.ts";
import { ansibleBin, CHECKOUT } from "../../scripts/toolbox.ts";
import { PLUGINS } from "../support/ansible.ts";
import { cleanEnv, run } from "../support/process.ts";

const TESTS = join(CHECKOUT, "test/callback");
const read = (path) => readFileSync(join(CHECKOUT, path), "utf8");

// On the oldest Python that is supported.
test.each(readdirSync(TESTS).filter((name) => name.endsWith(".py")))("Python's %s", async (name) => {
  const env = { ...cleanEnv(), PYTHONPATH: join(PLUGINS, "plugin_utils") };
  const { code, stderr } = await run(join(ansibleBin("2.14"), "python"), ["-B", "-m", "unittest", name], {
    cwd: TESTS,
    env,
  });
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/Ran [1-9]\d* tests?/);
});

test("the collection has the package's version", () => {
  expect(read("callback/galaxy.yml")).toContain(`\nversion: ${VERSION}\n`);
  expect(read("callback/plugins/plugin_utils/playtrail_recorder/__init__.py")).toContain(`VERSION = "${VERSION}"`);
});

test("the manual lists each of the callback's settings, in order", () => {
  const names = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);
  const table = read("docs/recording.md").split("## Settings")[1].split("\n## ")[0];
  const options = names(read("callback/plugins/callback/playtrail.py"), /section: playtrail, key: (\w+)/g);
  expect(names(table, /^\| `(\w+)`/gm)).toEqual(options.toSorted());
});
