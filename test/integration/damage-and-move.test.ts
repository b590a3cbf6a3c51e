/** Getting a history out: of a damaged database, into an empty one, and from SQLite to Postgres. */
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { storeOn } from "../../db/engine/store.ts";
import { importRun, stageRuns } from "../../db/transfer/import.ts";
import { readLines } from "../../db/transfer/lines.ts";
import { dumpRun } from "../support/dump.ts";
import { bulkyRun, RunBuilder, smallRun } from "../support/events.ts";
import { storeHistory } from "../support/history.ts";
import { basic, bearer } from "../support/http.ts";
import { ENGINES, newPostgresDatabase, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const idsIn = async (site) => (await site.json(["playbook", "list", "--order", "id"])).map(({ id }) => id);
const databaseProblems = async (site) => (await site.cli(["doctor"])).stdout.match(/^problem +database.*/gm) ?? [];

describe.each(ENGINES)("on %s", (engine) => {
  const lastBody = "(select max(body_id) from results where playbook_id = 2)";
  const garbage = engine === "sqlite" ? "x'01ffff'" : "'\\x01ffff'";
  test.each([
    ["unreadable content", `update bodies set data = ${garbage} where id = ${lastBody}`, /Playbook 2 is left out/],
    ["missing content", `delete from bodies where id = ${lastBody}`, /Playbook 2 is left out/],
    ["unreadable arguments", "update playbooks set arguments = '{' where id = 2", /run after playbook 1 is left out/],
  ])("doctor names a run with %s, and export passes over it", async (_name, spoil, named) => {
    const site = await newSite(engine);
    const store = await site.store();
    for (const run of [smallRun(), bulkyRun(700), smallRun()]) await run.into(store);
    expect(await databaseProblems(site)).toEqual([]);
    await store.write((tx) => tx.raw.script(spoil));
    expect(await databaseProblems(site)).toEqual([expect.stringMatching(/Playbook 2 in .* is damaged/)]);

    for (const env of [{}, { PLAYTRAIL_URL: (await site.serve()).url }]) {
      const { code, stdout, stderr } = await site.cli(["export"], { env });
      expect([code, stderr]).toEqual([1, expect.stringMatching(named)]);
      const target = await newSite();
      expect((await target.cli(["import", "-"], { input: stdout })).code).toBe(0);
      expect(await idsIn(target)).toEqual([1, 3]);
    }
    expect((await site.cli(["playbook", "delete", "2"])).code).toBe(0);
    expect(await databaseProblems(site)).toEqual([]);
  });

  test("an import into an empty database keeps the ids in any order, and new runs follow them", async () => {
    const source = await newSite();
    const store = await source.store();
    for (let run = 0; run < 7; run++) await smallRun().into(store);
    const target = await newSite(engine);
    await target.cli(["import", "-"], { input: (await source.cli(["export", "7", "2", "5"])).stdout });
    expect(await idsIn(target)).toEqual([2, 5, 7]);
    expect(await smallRun().into(await target.store())).toBe(8);
  });

  test("an import that is cut off keeps the earlier copy, and one that is not keeps its id", async () => {
    const store = await (await newSite(engine)).store();
    const run = new RunBuilder().task("Ping").result("web1");
    await run.into(store);
    const before = await dumpRun(store, 1);
    const transaction = (work, options) =>
      store.driver.transaction(async (tx) => {
        const result = await work(tx);
        if (result?.action) throw new Error("cut off");
        return result;
      }, options);
    for await (const staged of stageRuns(readLines([run.result("web2").end().lines] as any))) {
      await expect(importRun(storeOn({ ...store.driver, transaction }), staged, "local")).rejects.toThrow("cut off");
      expect(await dumpRun(store, 1)).toEqual(before);
      expect(await importRun(store, staged, "local")).toMatchObject({ id: 1, action: "completed" });
    }
    expect((await dumpRun(store, 1)).run).toMatchObject({ status: "completed", results: 2 });
  });
});

test("doctor finds a SQLite file with a damaged page", async () => {
  const site = await newSite();
  await site.cli(["import", "-"], { input: bulkyRun(700).lines });
  const file = openSync(join(site.home, "playtrail.db"), "r+");
  writeSync(file, Buffer.alloc(4096, 0xff), 0, 4096, 150 * 4096);
  closeSync(file);
  expect((await databaseProblems(site))[0]).toMatch(/playtrail.db is damaged/);
});

test("move takes everything to Postgres, the old server stops acknowledging, and a run in flight finishes", async () => {
  const old = await newSite();
  const source = await old.store();
  await storeHistory(source);
  await old.cli(["user", "add", "ada", "--role", "admin"], { input: "a long password" });
  const recorder = bearer((await old.cli(["token", "create", "--role", "record"])).stdout.trim());
  const headers = basic("ada", "a long password");
  const oldServer = await old.serve();
  await oldServer.get("whoami", { headers });
  const live = new RunBuilder().task("Deploy").result("web1", "ok", { msg: "first half" });
  const deleted = smallRun();
  await oldServer.post(live.lines + deleted.lines, recorder);
  await old.cli(["playbook", "delete", "6"]);

  const PLAYTRAIL_DB = await newPostgresDatabase();
  expect(await old.cli(["move"], { input: `${PLAYTRAIL_DB}\r\n` })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Moved 5 runs with 12 results, 1 user, 1 token and the audit log"),
  });
  live.result("web2").end();
  const moved = { status: 503, detail: expect.stringContaining("moved to Postgres") };
  expect([await oldServer.offer(live.lines, recorder), await oldServer.ask("/healthcheck")]).toMatchObject([
    moved,
    moved,
  ]);

  const site = await newSite("sqlite", { PLAYTRAIL_DB, PLAYTRAIL_PUBLIC_URL: "https://ops.example.org" });
  const server = await site.serve();
  const target = await site.store();
  for (const id of [1, 2, 3, 4, 5]) expect(await dumpRun(target, id)).toEqual(await dumpRun(source, id));
  for (const path of ["audit", "results", "latesthosts", "labels", 'search?q="first half"']) {
    const [theirs, ours] = await Promise.all([oldServer, server].map((one) => one.get(path, { headers })));
    expect([ours.results.length > 0, ours.results, ours.count]).toEqual([true, theirs.results, theirs.count]);
  }
  expect((await server.ask("playbooks")).status).toBe(401);
  const { runs } = await server.post(live.lines + deleted.lines + smallRun().lines, recorder);
  expect(runs).toMatchObject([{ id: 5 }, { deleted: true }, { id: 7 }]);
  expect(await server.get("playbooks/5", { headers })).toMatchObject({ status: "completed", items: { results: 2 } });

  await old.cli(["move", "--undo"]);
  expect((await old.cli(["move", PLAYTRAIL_DB])).stderr).toContain("is not empty");
  await oldServer.post(live.lines, recorder);
});
