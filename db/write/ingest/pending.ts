/** Hosts that are on a task, and how far each has come. */
import { and, eq } from "drizzle-orm";
import { prepared } from "../../engine/prepared.ts";
import { among } from "../../engine/sql.ts";
import type { NewRow, Writer } from "../../engine/store.ts";
import type { EventOf } from "../../model/events/schema.ts";
import { resultOutcome } from "../../model/status.ts";
import { pendingHosts, progress } from "../../schema/index.ts";
import type { Batch } from "./batch.ts";
import type { Group } from "./group.ts";

interface Pending {
  /** Undefined until it is stored. */
  id?: number;
  playbookId: number;
  taskId: number;
  hostId: number;
  started: number;
  /** From this batch. */
  steps: EventOf<"progress">[];
}

const storedPending = prepared((reader, runs) =>
  reader.db
    .select()
    .from(pendingHosts)
    .where(among(reader, pendingHosts.playbookId, runs)),
);
const deletePending = prepared((tx: Writer, ids) => tx.db.delete(pendingHosts).where(among(tx, pendingHosts.id, ids)));

function progressRows({ id, playbookId, steps }: Pending): NewRow<typeof progress>[] {
  const lastPoll = steps.findLast(({ kind }) => kind === "poll");
  return steps
    .filter((step) => step.kind !== "poll" || step === lastPoll)
    .map(({ kind, number, total, at, status, changed, content }) => {
      const outcome = status && resultOutcome({ status, changed, ignored: false, rescued: false });
      return { playbookId, pendingId: id ?? 0, kind, number, total, outcome, at, content };
    });
}

async function storeProgress(tx: Writer, pending: Pending[]): Promise<void> {
  const rows = pending.flatMap(progressRows);
  const polled = rows.filter(({ kind }) => kind === "poll").map(({ pendingId }) => pendingId);
  // A job may be polled for hours, and only the latest answer tells anything.
  if (polled.length) {
    await tx.db.delete(progress).where(and(among(tx, progress.pendingId, polled), eq(progress.kind, "poll")));
  }
  await tx.insert(
    progress,
    rows.sort((a, b) => a.at - b.at),
  );
}

const hostTaskEvents = ({ events }: Batch) =>
  events.filter((event) => event.type === "host.start" || event.type === "progress" || event.type === "result");

export async function applyPending({ tx, batches }: Group): Promise<void> {
  const active = batches.filter((batch) => hostTaskEvents(batch).length);
  if (!active.length) return;

  const runs = active.map(({ run }) => run.id);
  const stored: Pending[] = (await storedPending(tx, runs)).map((row) => ({ ...row, steps: [] }));
  const pending = new Map(stored.map((row) => [`${row.taskId} ${row.hostId}`, row]));
  for (const batch of active) {
    for (const event of hostTaskEvents(batch)) {
      const taskId = batch.tasks.get(event.task).id;
      const hostId = batch.host(event.host).id;
      const key = `${taskId} ${hostId}`;
      if (event.type === "result") pending.delete(key);
      else if (event.type === "progress") pending.get(key)?.steps.push(event);
      else pending.set(key, { playbookId: batch.run.id, taskId, hostId, started: event.at, steps: [] });
    }
  }

  const kept = new Set(pending.values());
  const done = stored.filter((row) => !kept.has(row)).map((row) => row.id ?? 0);
  if (done.length) await deletePending(tx, done);
  const added = [...kept].filter((row) => row.id === undefined);
  const inserted = await tx.insert(
    pendingHosts,
    added.map(({ playbookId, taskId, hostId, started }) => ({ playbookId, taskId, hostId, started })),
  );
  for (const [at, row] of added.entries()) row.id = inserted[at]?.id;
  await storeProgress(tx, [...kept]);
}
