/** Deletes runs and their parts, with the bodies and index entries that nothing uses any more. */

import { and, eq, lt, type SQL, sql } from "drizzle-orm";
import { BODY_USES } from "../bodies.ts";
import { unindexBodies } from "../engine/search-index.ts";
import { among } from "../engine/sql.ts";
import type { Store, Writer } from "../engine/store.ts";
import { pluck } from "../model/collections.ts";
import { DAY } from "../model/time/duration.ts";
import {
  bodies,
  changes,
  deletedRuns,
  files,
  hosts,
  notices,
  pendingHosts,
  playbooks,
  plays,
  projectHosts,
  records,
  replacedFacts,
  results,
  runInputs,
  tasks,
} from "../schema/index.ts";
import { recount } from "./edit/recount.ts";
import { deleteChanges } from "./fleet/changes.ts";
import { dropFactSources, rebuildFactSources } from "./fleet/fact-sources.ts";
import { handOverSchedule } from "./fleet/schedules.ts";
import { repairLatestHosts } from "./latest-hosts.ts";

/** Small enough that live recording never waits long for its turn. */
const RESULTS_PER_STEP = 2000;
/** Far longer than any spool waits to be sent. */
const REMEMBER_DELETES_FOR = 365 * DAY;
const BODIES_PER_RESULT = 3;
const DELETING = { exclusive: true, freesSpace: true };

type BodyIds = (number | null)[];

/** Needs an exclusive transaction. */
export async function dropUnusedBodies(tx: Writer, ids: BodyIds): Promise<void> {
  const candidates = new Set(ids.filter((id) => id !== null));
  if (!candidates.size) return;
  const unused = BODY_USES.map(
    ({ column }) => sql`not exists (select 1 from ${column.table} where ${column} = ${bodies.id})`,
  );
  const dropped = await tx.db
    .delete(bodies)
    .where(and(among(tx, bodies.id, candidates), ...unused))
    .returning({ id: bodies.id, size: bodies.size });
  await unindexBodies(tx, dropped);
}

/** Gives `BODIES_PER_RESULT` ids for each. */
async function deleteResultRows(tx: Writer, where: SQL): Promise<BodyIds> {
  const deleted = await tx.db.delete(results).where(where).returning({
    id: results.id,
    changed: results.changed,
    body: results.bodyId,
    retries: results.retriesId,
    inputs: results.inputsId,
  });
  await deleteChanges(
    tx,
    deleted.flatMap(({ id, changed }) => (changed ? [id] : [])),
  );
  return deleted.flatMap(({ body, retries, inputs }) => [body, retries, inputs]);
}

async function deleteResults(tx: Writer, where: SQL): Promise<number> {
  const bodyIds = await deleteResultRows(tx, where);
  await dropUnusedBodies(tx, bodyIds);
  return bodyIds.length / BODIES_PER_RESULT;
}

async function deleteHostRows(tx: Writer, where: SQL): Promise<BodyIds> {
  const lostFacts = await dropFactSources(tx, where);
  const deleted = await tx.db.delete(hosts).where(where).returning({ id: hosts.id, factsId: hosts.factsId });
  const ids = deleted.map(({ id }) => id);
  await tx.db.delete(pendingHosts).where(among(tx, pendingHosts.hostId, ids));
  await tx.db.delete(changes).where(among(tx, changes.hostId, ids));
  await rebuildFactSources(tx, lostFacts);
  // A row that is its host's latest is also the latest in its project.
  const stale = await tx.db
    .select()
    .from(projectHosts)
    .where(among(tx, projectHosts.hostId, ids));
  const keys = stale.map(({ key }) => key);
  if (keys.length) await repairLatestHosts(tx, keys);
  return deleted.map(({ factsId }) => factsId);
}

async function deleteFileRows(tx: Writer, where: SQL): Promise<BodyIds> {
  const deleted = await tx.db.delete(files).where(where).returning({ bodyId: files.bodyId });
  return deleted.map(({ bodyId }) => bodyId);
}

async function deleteBodyLinks(
  tx: Writer,
  table: typeof replacedFacts | typeof runInputs,
  runId: number,
): Promise<BodyIds> {
  const { playbookId, bodyId } = table;
  return pluck(await tx.db.delete(table).where(eq(playbookId, runId)).returning({ bodyId }), "bodyId");
}

/** All of a run but its results. */
async function deleteRunRows(tx: Writer, id: number): Promise<BodyIds> {
  const facts = await deleteHostRows(tx, eq(hosts.playbookId, id));
  const sources = await deleteFileRows(tx, eq(files.playbookId, id));
  const replaced = await deleteBodyLinks(tx, replacedFacts, id);
  const inputs = await deleteBodyLinks(tx, runInputs, id);
  await handOverSchedule(tx, id);
  await tx.db.delete(playbooks).where(eq(playbooks.id, id));
  return [...facts, ...sources, ...replaced, ...inputs];
}

/** Deletes some of a run's results, and says whether more are left. */
async function deleteSomeResults(tx: Writer, id: number): Promise<boolean> {
  const some = sql`${results.id} in (select id from ${results} where playbook_id = ${id} limit ${RESULTS_PER_STEP})`;
  const resultsLeft = (await deleteResults(tx, some)) === RESULTS_PER_STEP;
  await tx.db.update(deletedRuns).set({ resultsLeft }).where(eq(deletedRuns.playbookId, id));
  return resultsLeft;
}

async function deleteRemainingResults(store: Store, id: number, stopping?: AbortSignal): Promise<void> {
  let resultsLeft = true;
  while (resultsLeft && !stopping?.aborted) {
    resultsLeft = await store.write((tx) => deleteSomeResults(tx, id), DELETING);
  }
}

/**
 * The run is gone with the first transaction. A large run's results follow in short ones, and `finishDeletes` takes
 * over if they are cut off. Returns whether it deleted the run.
 */
export async function deleteRun(store: Store, id: number, { unlessPinned = false } = {}): Promise<boolean> {
  const state = await store.write(async (tx) => {
    const { uuid, pinned } = playbooks;
    const [run] = await tx.db.select({ uuid, pinned }).from(playbooks).where(eq(playbooks.id, id));
    if (!run || (run.pinned && unlessPinned)) return undefined;
    await tx.db.delete(deletedRuns).where(lt(deletedRuns.deleted, Date.now() - REMEMBER_DELETES_FOR));
    await tx.upsert(deletedRuns, [{ uuid: run.uuid, playbookId: id, deleted: Date.now() }], "do nothing");
    const resultsLeft = await deleteSomeResults(tx, id);
    await dropUnusedBodies(tx, await deleteRunRows(tx, id));
    return { resultsLeft };
  }, DELETING);
  if (state?.resultsLeft) await deleteRemainingResults(store, id);
  return state !== undefined;
}

/** Completes the deletes that a crash or a stop has cut off. */
export async function finishDeletes(store: Store, stopping?: AbortSignal): Promise<void> {
  const unfinished = await store.db.select().from(deletedRuns).where(sql`results_left`);
  for (const { playbookId } of unfinished) await deleteRemainingResults(store, playbookId, stopping);
}

/**
 * Clears the way for an import of the same run, in the import's own transaction. Returns the bodies that it referred
 * to, for `dropUnusedBodies` afterwards.
 */
export async function clearRun(tx: Writer, id: number): Promise<BodyIds> {
  const bodyIds = [...(await deleteResultRows(tx, eq(results.playbookId, id))), ...(await deleteRunRows(tx, id))];
  await tx.db.delete(deletedRuns).where(eq(deletedRuns.playbookId, id));
  return bodyIds;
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
    await dropUnusedBodies(tx, await deleteHostRows(tx, eq(hosts.id, id)));
  },
  result: (tx, id) => deleteResults(tx, eq(results.id, id)),
  file: async (tx, id) => {
    await deleteTasks(tx, eq(tasks.fileId, id));
    await dropUnusedBodies(tx, await deleteFileRows(tx, eq(files.id, id)));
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
  }, DELETING);
}
