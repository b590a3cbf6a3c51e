import { randomBytes } from "node:crypto";
import { copyFileSync, mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterEach, describe, expect, test } from "vitest";
import { playbooks } from "../../db/schema/index.ts";
import { deletePart } from "../../db/write/delete.ts";
import { applyRetention } from "../../db/write/retention.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site, scratch } from "../support/site.ts";

const DAY = 86_400_000;
const sites = [];
const newSite = async (engine, env) => sites[sites.push(await Site.create(engine, env)) - 1];
afterEach(() => Promise.all(sites.splice(0).map((site) => site.close())));

const aged = (name, days, outcome = "ok", start = {}) =>
  new RunBuilder({ name, at: Date.now() - days * DAY, ...start }).task("Step").result("web1", outcome, { msg: name });
const names = async (store) => (await store.db.select().from(playbooks).orderBy(playbooks.id)).map(({ name }) => name);

function bulky(days) {
  const run = aged("bulky", days)
    .file("site.yml", "text")
    .add("host", { host: "web1", facts: { kernel: "old" } })
    .task("Noise");
  for (let at = 0; at < 4500; at++) run.result(`h${at % 50}`, "ok", { msg: randomBytes(200).toString("hex") });
  return run.end();
}

describe.each(ENGINES)("retention on %s", (engine) => {
  test("keeps by age and by count, failed runs longer, and pinned and running runs always", async () => {
    const store = await (await newSite(engine)).store();
    const runs = [
      aged("old", 40).end(),
      aged("old pinned", 400, "ok", { pinned: true }).end(),
      aged("old running", 400),
      aged("failed", 40, "failed").end(),
      aged("ancient failed", 100, "failed").end(),
      aged("third", 3).end(),
      aged("second", 2).end(),
      aged("first", 1).end(),
      aged("other playbook", 20, "ok", { playbook: "other.yml" }).end(),
    ];
    for (const run of runs) await run.into(store);
    expect(await applyRetention(store, { keepFor: 30 * DAY, keepRuns: 2, keepFailedFor: 90 * DAY })).toBe(3);
    expect(await names(store)).toEqual(["old pinned", "old running", "failed", "second", "first", "other playbook"]);
  });

  test("is off by default; when set, it drops what nothing uses any more", async () => {
    const site = await newSite(engine);
    const store = await site.store();
    const kept = await aged("bulky", 50, "ok", { pinned: true }).end().into(store);
    const count = async (table) => (await store.rows(sql`select count(*) as n from ${sql.raw(table)}`))[0].n;
    const counts = () =>
      Promise.all(["bodies", "search_index", "results", "hosts", "latest_hosts", "files"].map(count));
    const [before, whole] = [await counts(), await dumpRun(store, kept)];
    await bulky(40).into(store);
    await (await site.serve()).stop();
    expect(await names(store)).toHaveLength(2);

    const server = await site.serve({ env: { PLAYTRAIL_KEEP_FOR: "30d" } });
    await expect.poll(() => server.process.output.stderr).toContain("runs pruned");
    expect([await counts(), await dumpRun(store, kept)]).toEqual([before, whole]);
    expect((await server.get("audit")).results).toMatchObject([{ actor: "retention", target: "2" }]);
    expect((await server.get("latesthosts")).results).toMatchObject([{ name: "web1", host: { id: 1 } }]);
  });

  test("deleting a part of a run leaves its counts right", async () => {
    const store = await (await newSite(engine)).store();
    const id = await aged("run", 1, "failed").result("web2", "changed").task("Next").result("web2").end().into(store);
    await deletePart(store, "host", 1);
    expect((await dumpRun(store, id)).run).toMatchObject({ hosts: 1, results: 2, failed: 0, changed: 1, ok: 1 });
    await deletePart(store, "task", 1);
    expect(await dumpRun(store, id)).toMatchObject({
      run: { tasks: 1, results: 1, changed: 0 },
      plays: [{ tasks: 1, results: 1 }],
    });
    expect(await deletePart(store, "task", 1)).toBe(false);
  });
});

test("retention gives SQLite's space back", async () => {
  const site = await newSite("sqlite");
  const store = await site.store();
  await bulky(40).into(store);
  await store.driver.maintain("pragma wal_checkpoint(truncate)");
  const size = () => statSync(join(site.home, "playtrail.db")).size;
  const full = size();
  await applyRetention(store, { keepFor: DAY });
  expect(size()).toBeLessThan(full / 5);
});

test("a backup made during recording restores whole", async () => {
  const site = await newSite("sqlite");
  const server = await site.serve();
  await server.post(bulky(1).lines);
  const file = join(scratch(), "it's a backup.db");
  let done = false;
  const backup = site.cli(["backup", file]).finally(() => (done = true));
  while (!done) await server.post(aged("live", 0).result("web2").end().lines);
  expect((await backup).code).toBe(0);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect((await site.cli(["backup", file])).stderr).toMatch(/exists already/);

  const restored = await newSite("sqlite");
  mkdirSync(restored.home);
  copyFileSync(file, join(restored.home, "playtrail.db"));
  const again = await restored.serve();
  const [original, copy] = [await site.store(), await restored.store()];
  const last = (await names(copy)).length;
  for (const id of [1, last]) expect(await dumpRun(copy, id)).toEqual(await dumpRun(original, id));
  expect((await again.get("search?q=bulky")).results).toHaveLength(1);
  expect(await again.post(aged("after", 0).lines)).toMatchObject({ runs: [{ id: last + 1 }] });
  expect(await (await restored.store()).rows(sql`pragma journal_mode`)).toEqual([{ journal_mode: "wal" }]);
});
