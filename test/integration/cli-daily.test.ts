/** The CLI as a daily user meets it: names in place of ids, narrow terminals, and answers that say why they are empty. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { RunBuilder } from "../support/events.ts";
import { Site, scratch } from "../support/site.ts";

const ERROR = "Could not open the lock file of the package manager, because another process is using it";
const OUTPUT = { rc: 0, stdout: "first line\nsecond line", stdout_lines: ["first line", "second line"] };

let site;
const cli = (command, env = {}) => site.cli(command.split(" "), { env });
const ids = async (command) => (await cli(`${command} -f value -c id`)).stdout.split("\n").filter(Boolean).map(Number);

beforeAll(async () => {
  site = await Site.create();
  const store = await site.store();
  const runs = [
    ["site.yml", "production", "failed"],
    ["site.yml", "staging", "ok"],
    ["website.yml", "production", "failed"],
    ["backup.yml", "production", "ok"],
  ];
  for (const [at, [playbook, environment, outcome]] of runs.entries()) {
    await new RunBuilder({ at: Date.now() - 60_000 + 1000 * at, playbook, environment })
      .task("Read the release")
      .result("web1", "ok", OUTPUT)
      .task("Install the packages of the web server")
      .result("web2", outcome, { msg: outcome === "failed" ? ERROR : "" })
      .end()
      .into(store);
  }
});
afterAll(() => site.close());

test.each([
  ["playbook show latest:failed", [3]],
  ["playbook show latest:site.yml", [2]],
  ["playbook show latest:environment=staging", [2]],
  ["playbook show latest:site.yml,environment=production,failed", [1]],
  ["task list -b latest --environment staging --order id", [3, 4]],
  ["result list --host web2 -b latest:failed", [6]],
  ["result list --task release --host 1", [1]],
  ["host show web2", [8]],
])("%s", async (command, expected) => expect(await ids(command)).toEqual(expected));

test.each([
  ["playbook list --since 1d --until 3d", 0, /range is reversed/],
  ["changes --since 2099-01-01 -f json", 0, /begins in the future/],
  ["search lock since:2099-01-01", 0, /begins in the future/],
  ["insights failures --environment prodution", 0, /No run has the environment "prodution"/],
  ["result list --task 99", 0, /There is no task 99\./],
  ["result list --task 1 -b 2", 0, /task 1 belongs to playbook 1, not to playbook 2/],
  ["result list --host wbe1", 0, /No run has a host named "wbe1"/],
  ["report latest:backup.yml,failed", 1, /No run has playbook=backup.yml and status=failed/],
  ["playbook show latest:env=staging", 2, /Narrow "latest" by playbook, status, project, environment/],
  ["list --status failed", 2, /Did you mean `playtrail playbook list`/],
])("%s says why", async (command, code, cause) => {
  expect(await cli(command)).toMatchObject({ code, stderr: expect.stringMatching(cause) });
});

test.each(["result list --status failed", "insights failures", "insights hosts", "insights"])(
  "at 80 columns, %s has the whole error and no timestamps",
  async (command) => {
    const { stdout } = await cli(command, { COLUMNS: "80" });
    const table = stdout.split("\n").filter((line) => line.startsWith("│"));
    expect(Math.max(...table.map((line) => line.length))).toBeLessThanOrEqual(80);
    for (const word of ERROR.split(" ")) expect(table.join("\n")).toContain(word);
    expect(table.join("\n")).not.toMatch(/\d\d:\d\d/);
  },
);

test("bare insights counts each kind for programs", async () => {
  const found = Object.fromEntries((await site.json(["insights"])).map((row) => [row.kind, row.found]));
  expect(found).toMatchObject({ failures: 1, flaky: 0, secrets: 0 });
});

test("a result's output is shown once, and JSON keeps all of it", async () => {
  expect((await cli("result show 1 --long")).stdout.match(/\w+ line\b/g)).toEqual(["first line", "second line"]);
  expect((await site.json(["result", "show", "1", "--long"])).content).toEqual(OUTPUT);
});

test("watch names each result's id", async () => {
  expect((await cli("playbook watch latest:failed")).stdout).toMatch(/web1 .* result 5\n.*\n.*web2 .* result 6\n/);
});

test.each(["playbook list", "token list", "scrub"])("%s creates no database at a mistyped path", async (command) => {
  const [folder, TMPDIR] = [scratch(), scratch()];
  const named = await cli(command, { PLAYTRAIL_DB: join(folder, "typo/playtrail.db") });
  expect(named).toMatchObject({ code: 1, stderr: expect.stringMatching(/no database at .*typo.* Check PLAYTRAIL_DB/) });
  const home = await cli(command, { PLAYTRAIL_HOME: join(folder, "typo"), TMPDIR });
  expect(home.stderr).toContain(`no database at ${folder}/typo/playtrail.db`);
  expect([...readdirSync(folder), ...readdirSync(TMPDIR)]).toEqual([]);
});

test.each([
  ["spool", "flush"],
  ["import", "-"],
])("%s creates the database that PLAYTRAIL_DB names", async (...args) => {
  const run = new RunBuilder().end();
  const home = scratch({ [`spool/${run.uuid}/events.jsonl`]: run.lines, [`spool/${run.uuid}/meta.json`]: "{}" });
  const env = { PLAYTRAIL_HOME: home, PLAYTRAIL_DB: join(home, "new.db") };
  expect((await cli("playbook list", env)).code).toBe(1);
  expect(existsSync(join(home, "spool", run.uuid))).toBe(true);
  expect(await site.cli(args, { env, input: run.lines, cwd: home })).toMatchObject({ code: 0 });
  expect(await site.json(["playbook", "list"], { env })).toMatchObject([{ uuid: run.uuid }]);
});
