/**
 * Lengthens a history by adding earlier periods like it, in SQL: through the API, ten million results would take an
 * hour. Each period has bodies and index entries of its own, so nothing is shared that a fleet would not share.
 */
import { gt, sql } from "drizzle-orm";
import { getTableConfig } from "drizzle-orm/pg-core";
import { isSearchable } from "../../db/bodies.ts";
import { indexBodies } from "../../db/engine/search-index.ts";
import { decompress } from "../../db/model/codec/compress.ts";
import { searchableText } from "../../db/model/search/words.ts";
import {
  bodies,
  changes,
  files,
  hosts,
  notices,
  playbookLabels,
  playbooks,
  plays,
  results,
  runInputs,
  tasks,
} from "../../db/schema/index.ts";

const TABLES = [
  playbooks,
  playbookLabels,
  files,
  plays,
  tasks,
  hosts,
  bodies,
  results,
  notices,
  changes,
  runInputs,
].map(getTableConfig);
const TIMES = ["started", "ended", "created", "updated", "heard", "at"];
const POINTS_TO = {
  playbook_id: "playbooks",
  play_id: "plays",
  task_id: "tasks",
  file_id: "files",
  host_id: "hosts",
  slowest_host_id: "hosts",
  result_id: "results",
  body_id: "bodies",
  facts_id: "bodies",
  retries_id: "bodies",
  inputs_id: "bodies",
};

/** With `sharedBodies` the periods do share them, which is much faster and serves where few bodies are read. */
export async function multiply(store, periods, { sharedBodies = false } = {}) {
  const one = async (query) => (await store.rows(sql.raw(query)))[0].n;
  const last: Record<string, number> = {};
  for (const name of new Set([...Object.values(POINTS_TO), "notices", "changes", "run_inputs"]))
    last[name] = await one(`select coalesce(max(id), 0) as n from ${name}`);
  if (sharedBodies) last.bodies = 0;
  const length = await one("select max(ended) - min(started) as n from playbooks");

  for (let period = 1; period < periods; period++) {
    for (const { name: table, columns } of TABLES) {
      const copied = ({ name }) => {
        const target = name === "id" ? table : POINTS_TO[name];
        if (target) return `${name} + ${period * last[target]}`;
        if (TIMES.includes(name)) return `"${name}" - ${period * length}`;
        if (name === "hash") return store.engine === "sqlite" ? "randomblob(16)" : "decode(md5(random()::text), 'hex')";
        return name === "uuid" && table === "playbooks" ? `uuid || '${period}'` : `"${name}"`;
      };
      const original = table in last ? `id <= ${last[table]}` : `playbook_id <= ${last.playbooks}`;
      const names = columns.map(({ name }) => `"${name}"`);
      await store.write((tx) =>
        tx.raw.script(`insert into ${table} (${names}) select ${columns.map(copied)} from ${table} where ${original}`),
      );
    }
    for (let after = 0; after < last.bodies; after += 10_000) {
      const page = await store.db.select().from(bodies).where(gt(bodies.id, after)).orderBy(bodies.id).limit(10_000);
      const texts = page
        .filter(({ id }) => id <= Math.min(after + 10_000, last.bodies))
        .flatMap(({ id, hash, data }) => {
          const text = decompress(data);
          return isSearchable(hash, text)
            ? [{ id: id + period * last.bodies, text: searchableText(JSON.parse(text)) }]
            : [];
        });
      await store.write((tx) => indexBodies(tx, texts));
    }
  }
}
