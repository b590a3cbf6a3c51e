/** What happens to open plays and tasks when their run ends, expires or turns out to be alive. */
import { and, eq, lt, type SQL, sql } from "drizzle-orm";
import type { Store, Writer } from "../../engine/store.ts";
import { keyOf } from "../../model/key.ts";
import { DAY } from "../../model/time/duration.ts";
import { pendingHosts, playbooks, plays, tasks } from "../../schema/index.ts";
import { queueNotification } from "../outbox.ts";
import type { Run } from "./batch.ts";

export const lockRun = (tx: Writer, uuid: string): Promise<void> => tx.raw.lock(keyOf(uuid));

/** In one order for all writers. */
export const lockRuns = (tx: Writer, uuids: string[]): Promise<void> =>
  tx.raw.lock(uuids.toSorted().map((uuid) => keyOf(uuid)));

export async function closeOpenWork(tx: Writer, run: Run, now: number): Promise<void> {
  const cutShort = run.outcome === "interrupted" || run.outcome === "aborted";
  const expired = run.outcome === "expired";
  if (!cutShort && !expired) await tx.db.delete(pendingHosts).where(eq(pendingHosts.playbookId, run.id));

  const unfinished = sql`id in (select task_id from ${pendingHosts} where playbook_id = ${run.id})`;
  const statuses = new Map<typeof plays | typeof tasks, SQL>([
    [plays, cutShort ? sql`'failed'` : sql`'completed'`],
    [tasks, sql`case when failed + unreachable + rescued > 0 or ${unfinished} then 'failed' else 'completed' end`],
  ]);
  for (const [table, status] of statuses) {
    // What was cut short went on until the run's end, though it gave no result.
    const untilEnd = table === plays ? sql`true` : unfinished;
    const length = sql`case when ${cutShort ? untilEnd : sql`false`} and started < ${run.ended}
      then ${run.ended} - started else coalesce(duration, 0) end`;
    await tx.db
      .update(table)
      .set({ status: expired ? "expired" : status, duration: length, ended: sql`started + ${length}`, updated: now })
      .where(and(eq(table.playbookId, run.id), eq(table.status, "running")));
  }
}

/** Undoes an expiry. */
export async function revive(tx: Writer, run: Run): Promise<void> {
  Object.assign(run, { status: "running", outcome: "running", ended: null });
  for (const table of [plays, tasks]) {
    await tx.db
      .update(table)
      .set({ status: "running", ended: null })
      .where(and(eq(table.playbookId, run.id), eq(table.status, "expired")));
  }
}

/** Marks the running runs among `where` as expired. Late events still complete them. Returns their ids. */
export async function expireRuns(store: Store, where: SQL | undefined): Promise<number[]> {
  const condition = and(eq(playbooks.status, "running"), where);
  const expired: number[] = [];
  for (const { id, uuid } of await store.db
    .select({ id: playbooks.id, uuid: playbooks.uuid })
    .from(playbooks)
    .where(condition)) {
    const done = await store.write(async (tx) => {
      await lockRun(tx, uuid);
      const now = Date.now();
      const duration = sql`coalesce(duration, 0)`;
      const [run] = await tx.db
        .update(playbooks)
        .set({
          status: "expired",
          outcome: "expired",
          duration,
          updated: now,
          ended: sql`started + ${duration}`,
          revision: sql`revision + 1`,
        })
        .where(and(eq(playbooks.id, id), condition))
        .returning();
      if (!run) return false;
      await closeOpenWork(tx, run, now);
      await queueNotification(tx, run, now);
      return true;
    });
    if (done) expired.push(id);
  }
  return expired;
}

/** Only Playtrail's callback sends heartbeats, so other sources may be quiet for a day. */
export function expireSilentRuns(store: Store, silence: number): Promise<number[]> {
  const now = Date.now();
  const limit = sql`case when ${playbooks.source} = 'callback' then cast(${now - silence} as bigint)
    else cast(${now - Math.max(silence, DAY)} as bigint) end`;
  return expireRuns(store, lt(playbooks.lastSeen, limit));
}
