/** Commands that work on the database itself: which one they take, and `retention`. */
import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import { RunBuilder, smallRun } from "../support/events.ts";
import { ENGINES, scratch, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const DAY = 86_400_000;
const input = "heron-valley-2291";
const commands = () => [
  ["scrub", "--confirm"],
  ["token", "create", "--role", "read"],
  ["token", "revoke", "1"],
  ["user", "add", "ada"],
  ["user", "list"],
  ["backup", join(scratch(), "copy.db")],
];

describe.each(ENGINES)("while PLAYTRAIL_URL names a server on %s", (engine) => {
  test("they refuse a stray database, even a backup of the server's own, and make none", async () => {
    const site = await newSite(engine);
    const env = { PLAYTRAIL_URL: (await site.serve()).url };
    const laptop = await newSite();
    expect((await laptop.cli(["token", "list"], { env })).stderr).toContain("not through PLAYTRAIL_URL");
    expect(existsSync(laptop.home)).toBe(false);

    const stray = join(laptop.home, "playtrail.db");
    mkdirSync(laptop.home);
    await (engine === "sqlite" ? site.cli(["backup", stray]) : laptop.store());
    for (const command of commands()) {
      expect(await laptop.cli(command, { env, input })).toMatchObject({
        code: 1,
        stdout: "",
        stderr: expect.stringContaining(`which does not use ${stray}`),
      });
    }
    expect((await laptop.cli(["token", "list"], { env: { ...env, PLAYTRAIL_DB: stray } })).code).toBe(1);
    expect(await laptop.json(["audit"])).toEqual([]);
    expect((await laptop.cli(["audit"], { env })).stderr).toContain(`Server: ${env.PLAYTRAIL_URL}`);
  });

  test("they take the server's own database with no credential, and name it", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    await server.post(new RunBuilder().task("Print").result("web1", "ok", { msg: input }).end().lines);
    const { address } = (await site.store()).driver;
    for (const command of commands().slice(0, engine === "sqlite" ? undefined : -1)) {
      const done = await site.cli(command, { env: { PLAYTRAIL_URL: server.url }, input });
      expect(done).toMatchObject({ code: 0, stderr: expect.stringContaining(`Database: ${address}\n`) });
    }
    expect((await site.cli(["export"])).stdout).not.toContain(input);
  });
});

test("when that server is away, only a database that is named is taken", async () => {
  const site = await newSite();
  await site.cli(["token", "create", "--role", "read"]);
  const env = { PLAYTRAIL_URL: `http://127.0.0.1:${await freePort()}` };
  expect(await site.cli(["user", "list"], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Cannot tell/),
  });
  const PLAYTRAIL_DB = join(scratch(), "named.db");
  copyFileSync(join(site.home, "playtrail.db"), PLAYTRAIL_DB);
  expect((await site.cli(["user", "list"], { env: { ...env, PLAYTRAIL_DB } })).code).toBe(0);
});

test.each([
  { PLAYTRAIL_KEEP_FOR: "6M" },
  { PLAYTRAIL_KEEP_FOR: "6 M" },
  { PLAYTRAIL_KEEP_FOR: "6m" },
  { PLAYTRAIL_KEEP_RUNS: "1", PLAYTRAIL_KEEP_FAILED_FOR: "6M" },
  { PLAYTRAIL_EXPIRE_AFTER: "6M" },
])("a server refuses %j as ambiguous", async (env) => {
  await expect((await newSite("sqlite", env)).serve()).rejects.toThrow(/ambiguous. Write 6mo for months, or 6min/);
});

test.each(ENGINES)("on %s retention is put into words, and a dry run deletes nothing", async (engine) => {
  const env = { PLAYTRAIL_KEEP_FOR: "6mo", PLAYTRAIL_KEEP_RUNS: "500", PLAYTRAIL_KEEP_FAILED_FOR: "1y" };
  const site = await newSite(engine, env);
  const store = await site.store();
  for (const [days, outcome] of [
    [200, "ok"],
    [200, "failed"],
    [100, "ok"],
  ] as const) {
    await smallRun({ at: Date.now() - days * DAY }, outcome).into(store);
  }
  const policy =
    "Retention deletes a run when it is older than 180 days, or when it is not among the newest 500 of its playbook. A failed or expired run is kept for at least 365 days.";
  const { stdout } = await site.cli(["retention", "--dry-run"]);
  expect(stdout).toContain(policy);
  expect(stdout.match(/Would delete playbook \d+/g)).toEqual(["Would delete playbook 1"]);
  expect(await site.json(["playbook", "list"])).toHaveLength(3);

  const server = await site.serve();
  await expect.poll(() => server.process.output.stderr).toContain("runs pruned");
  expect(server.process.output.stderr).toContain(policy);
  expect(await site.json(["playbook", "list", "--order", "id"])).toMatchObject([{ id: 2 }, { id: 3 }]);
});

test("an unknown setting is named with the nearest known one, by the server and by a command", async () => {
  const known = { PLAYTRAIL_EXIT_WAIT: "5", PLAYTRAIL_SERVICE_HOST: "127.0.0.1", PLAYTRAIL_PORT_9191_TCP: "tcp" };
  const site = await newSite("sqlite", { PLAYTRAIL_KEEP_FALED_FOR: "1y", ...known });
  const warning = "PLAYTRAIL_KEEP_FALED_FOR is no setting, and is ignored. The nearest is PLAYTRAIL_KEEP_FAILED_FOR.";
  const { stderr } = await (await site.serve()).stop();
  expect(stderr.match(/PLAYTRAIL_\w+ is no setting[^"]*/g)).toEqual([warning]);
  expect((await site.cli(["retention"])).stderr).toBe(`playtrail: ${warning}\n`);
});
