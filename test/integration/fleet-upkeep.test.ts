/** The fleet's derived tables under an upgrade, a scrub and a move, and the shapes of its answers. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import * as z from "zod";
import { deriveFleet } from "../../db/write/fleet/backfill.ts";
import { scrub } from "../../db/write/scrub/index.ts";
import { RunBuilder } from "../support/events.ts";
import { localApi } from "../support/local-api.ts";
import { ENGINES, newPostgresDatabase, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const SECRET = "quokka-leaked-value";

async function filled(engine) {
  const site = await newSite(engine);
  const store = await site.store();
  const run = new RunBuilder({ kind: "pull" });
  run.task("List", { action: "getent" }).result("web1", "ok", { ansible_facts: { getent_hosts: { a: SECRET } } });
  run.task("Copy", { action: "copy" }).result("web1", "failed", { dest: `/etc/${SECRET}` }, { changed: true });
  await run.end().into(store);
  const api = localApi(store);
  const answers = async () => ({
    overview: await api.get("overview"),
    facts: await api.get("facts?facts=getent_hosts.a&count=getent_hosts.a"),
    changes: await api.get("changes"),
  });
  return { site, store, api, answers };
}

describe.each(ENGINES)("on %s", (engine) => {
  test("an upgrade derives from stored runs what ingest would have", async () => {
    const { store, answers } = await filled(engine);
    const before = await answers();
    const asBefore = `delete from changes; delete from fact_sources;
      update hosts set facts_id = null; update playbooks set machine_key = null`;
    await store.write((tx) => tx.raw.script(asBefore));
    expect((await answers()).facts.count).toBe(0);
    await store.write(deriveFleet);
    before.changes.results[0].id++;
    expect(await answers()).toEqual(before);
  });

  test("a scrub leaves no copy", async () => {
    const { site, store, answers } = await filled(engine);
    expect((await scrub(store, "admin", SECRET, true)).purged.leftovers).toEqual([]);
    const after = await answers();
    expect(JSON.stringify(after)).not.toContain(SECRET);
    expect(after.facts.results[0].facts["getent_hosts.a"]).toMatch(/^\[redacted/);
    expect(after.changes.results[0].name).toMatch(/^\/etc\/\[redacted/);
    if (engine === "postgres") return;
    const files = readdirSync(site.home).filter((name) => name.startsWith("playtrail.db"));
    expect(files.filter((name) => readFileSync(join(site.home, name)).includes(SECRET))).toEqual([]);
  });
});

test("a move takes them along", async () => {
  const { site, api, answers } = await filled("sqlite");
  await api.get("playbooks/1/schedule", "PUT", { cron: "0 0 1 1 *" });
  const before = await answers();
  const target = await newPostgresDatabase();
  expect(await site.cli(["move", target])).toMatchObject({ code: 0 });
  const moved = localApi(await (await newSite("sqlite", { PLAYTRAIL_DB: target })).store());
  expect(await moved.get("overview")).toEqual(before.overview);
  expect(await moved.get("changes")).toEqual(before.changes);
  expect((await moved.get("facts?facts=getent_hosts.a")).results).toEqual(before.facts.results);
});

test("each answer has exactly the fields that the OpenAPI document describes", async () => {
  const { api, answers } = await filled("sqlite");
  const { paths } = await api.get("openapi.json");
  const schedule = await api.get("playbooks/1/schedule", "PUT", { cron: "@daily" });
  const cases = Object.entries(await answers()).map(([name, answer]) => [paths[`/api/v1/${name}`].get, answer]);
  for (const [, answer] of cases) expect(answer.results).toHaveLength(1);
  for (const [route, answer] of [...cases, [paths["/api/v1/playbooks/{id}/schedule"].put, schedule]]) {
    const { schema } = route.responses[200].content["application/json"];
    const closed = JSON.parse(JSON.stringify(schema), (_key, value) =>
      value?.properties ? { ...value, additionalProperties: false } : value,
    );
    expect(z.fromJSONSchema(closed).safeParse(answer).error, route.summary).toBeUndefined();
  }
});
