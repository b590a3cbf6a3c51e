/** Deletes runs and their parts, with the bodies and index entries that nothing uses any more. */
import { setTimeout } from "node:timers/promises";
import { and, eq, type SQL, sql } from "drizzle-orm";
import { unindexBodies } from "./engine/search-index.ts";
import { among } from "./engine/sql.ts";
import { recount } from "./recount.ts";
import {
  bodies,
  files,
  hosts,
  latestHosts,
  notices,
  pendingHosts,
  playbooks,
  plays,
  records,
  results,
  tasks,
} from "./schema/index.ts";
import type { Store, Writer } from "./store.ts";

/** Small enough that live recording never waits long for its turn. */
const RESULTS_PER_STEP = 2000;
const EXCLUSIVE = { exclusive: true };

/** Needs an exclusive transaction. */
export async function dropUnusedBodies(tx: Writer, ids: (number | null)[]): Promise<void> {
  const candidates = new Set(ids.filter((id) => id !== null));
  if (!candidates.size) return;
  const unused = [results.bodyId, results.retriesId, hosts.factsId, files.bodyId].map(
    (column) => sql`not exists (select 1 from ${column.table} where ${column} = ${bodies.id})`,
  );
  const dropped = await tx.db
    .delete(bodies)
    .where(and(among(tx, bodies.id, candidates), ...unused))
    .returning({ id: bodies.id, size: bodies.size });
  await unindexBodies(tx, dropped);
}

async function deleteResults(tx: Writer, where: SQL): Promise<number> {
  const deleted = await tx.db
    .delete(results)
    .where(where)
    .returning({ body: results.bodyId, retries: results.retriesId });
  await dropUnusedBodies(
    tx,
    deleted.flatMap(({ body, retries }) => [body, retries]),
  );
  return deleted.length;
}

/** Points the host names at their newest remaining rows. */
export async function repairLatestHosts(tx: Writer, keys: number[]): Promise<void> {
  await tx.db.delete(latestHosts).where(among(tx, latestHosts.key, keys));
  await tx.rows(sql`
    insert into ${latestHosts} (key, host_id, started)
    select key, id, started from (
      select key, id, started, row_number() over (partition by key order by started desc, id desc) as place from (
        select ${hosts.key}, ${hosts.id}, case when ${hosts.results} > 0 or ${hosts.recapped} then ${playbooks.started} else 0 end as started
        from ${hosts} join ${playbooks} on ${playbooks.id} = ${hosts.playbookId}
        where ${among(tx, hosts.key, keys)}
      ) candidates
    ) ranked where place = 1`);
}

async function deleteHosts(tx: Writer, where: SQL): Promise<void> {
  const deleted = await tx.db.delete(hosts).where(where).returning({ id: hosts.id, factsId: hosts.factsId });
  const ids = deleted.map(({ id }) => id);
  await tx.db.delete(pendingHosts).where(among(tx, pendingHosts.hostId, ids));
  await dropUnusedBodies(
    tx,
    deleted.map(({ factsId }) => factsId),
  );
  const stale = await tx.db
    .select()
    .from(latestHosts)
    .where(among(tx, latestHosts.hostId, ids));
  if (stale.length)
    await repairLatestHosts(
      tx,
      stale.map(({ key }) => key),
    );
}

async function deleteFiles(tx: Writer, where: SQL): Promise<void> {
  const deleted = await tx.db.delete(files).where(where).returning({ bodyId: files.bodyId });
  await dropUnusedBodies(
    tx,
    deleted.map(({ bodyId }) => bodyId),
  );
}

/** Works in short transactions. Returns whether it deleted the run. */
export async function deleteRun(store: Store, id: number, { unlessPinned = false } = {}): Promise<boolean> {
  const some = sql`${results.id} in (select id from ${results} where playbook_id = ${id} limit ${RESULTS_PER_STEP})`;
  for (;;) {
    const found = await store.write(async (tx) => {
      const [run] = await tx.db.select({ pinned: playbooks.pinned }).from(playbooks).where(eq(playbooks.id, id));
      if (!run || (run.pinned && unlessPinned)) return false;
      if ((await deleteResults(tx, some)) === RESULTS_PER_STEP) return undefined;
      await deleteHosts(tx, eq(hosts.playbookId, id));
      await deleteFiles(tx, eq(files.playbookId, id));
      await tx.db.delete(playbooks).where(eq(playbooks.id, id));
      if (tx.engine === "sqlite") await tx.raw.script("pragma incremental_vacuum");
      return true;
    }, EXCLUSIVE);
    // Other processes and threads poll for SQLite's lock, and would never find it free.
    if (store.engine === "sqlite") await setTimeout(10);
    if (found !== undefined) return found;
  }
}

async function deleteTasks(tx: Writer, where: SQL): Promise<void> {
  const ids = (await tx.db.delete(tasks).where(where).returning({ id: tasks.id })).map(({ id }) => id);
  await deleteResults(tx, among(tx, results.taskId, ids));
  await tx.db.delete(pendingHosts).where(among(tx, pendingHosts.taskId, ids));
}

const PARTS = { play: plays, task: tasks, host: hosts, result: results, file: files, record: records };
export type Part = keyof typeof PARTS;

const DELETE: Record<Part, (tx: Writer, id: number) => Promise<unknown>> = {
  play: async (tx, id) => {
    await deleteTasks(tx, eq(tasks.playId, id));
    await tx.db.delete(plays).where(eq(plays.id, id));
  },
  task: (tx, id) => deleteTasks(tx, eq(tasks.id, id)),
  host: async (tx, id) => {
    await deleteResults(tx, eq(results.hostId, id));
    await deleteHosts(tx, eq(hosts.id, id));
  },
  result: (tx, id) => deleteResults(tx, eq(results.id, id)),
  file: async (tx, id) => {
    await deleteTasks(tx, eq(tasks.fileId, id));
    await deleteFiles(tx, eq(files.id, id));
  },
  record: async (tx, id) => tx.db.delete(records).where(eq(records.id, id)),
};

/** Deletes one part of a run with what hangs from it, as ARA does. Returns whether it was there. */
export function deletePart(store: Store, part: Part, id: number): Promise<boolean> {
  const table = PARTS[part];
  return store.write(async (tx) => {
    const [row] = await tx.db.select({ playbookId: table.playbookId }).from(table).where(eq(table.id, id));
    if (!row) return false;
    await DELETE[part](tx, id);
    const orphaned = sql`not exists (select 1 from ${results} where ${results.id} = ${notices.resultId})`;
    await tx.db
      .delete(notices)
      .where(and(eq(notices.playbookId, row.playbookId), sql`result_id is not null`, orphaned));
    await recount(tx, row.playbookId);
    return true;
  }, EXCLUSIVE);
}
