/** The loop items, attempts and polls of hosts that have no result for their task yet. */
import { and, desc, eq, getTableColumns, gt, inArray, max, type SQL } from "drizzle-orm";
import { among } from "../engine/sql.ts";
import type { Reader, Row } from "../engine/store.ts";
import { messageOfResult, shorten } from "../model/content.ts";
import { stepLabel } from "../model/progress.ts";
import { hosts, pendingHosts, progress, tasks } from "../schema/index.ts";

export type Step = Row<typeof progress> & {
  hostId: number;
  host: string;
  taskId: number;
  task: string;
  label: string | null;
  summary: string;
};

async function stepsWhere({ db }: Reader, where: SQL | undefined, order: SQL, limit: number): Promise<Step[]> {
  const rows = await db
    .select({ ...getTableColumns(progress), hostId: hosts.id, host: hosts.name, taskId: tasks.id, task: tasks.name })
    .from(progress)
    .innerJoin(pendingHosts, eq(pendingHosts.id, progress.pendingId))
    .innerJoin(hosts, eq(hosts.id, pendingHosts.hostId))
    .innerJoin(tasks, eq(tasks.id, pendingHosts.taskId))
    .where(where)
    .orderBy(order)
    .limit(limit);
  return rows.map((row) => ({
    ...row,
    label: stepLabel(row.kind, row.content),
    summary: shorten(messageOfResult(row.content)),
  }));
}

/** In the order of their arrival. */
export const stepsAfter = (reader: Reader, runId: number, after: number, limit: number): Promise<Step[]> =>
  stepsWhere(reader, and(eq(progress.playbookId, runId), gt(progress.id, after)), progress.id.getSQL(), limit);

/** Newest first. */
export const lastSteps = (reader: Reader, runId: number, limit: number): Promise<Step[]> =>
  stepsWhere(reader, eq(progress.playbookId, runId), desc(progress.id), limit);

/** By the id of the pending host. */
export async function latestSteps(reader: Reader, pendingIds: number[]): Promise<Map<number, Step>> {
  if (!pendingIds.length) return new Map();
  const latest = reader.db
    .select({ id: max(progress.id) })
    .from(progress)
    .where(among(reader, progress.pendingId, pendingIds))
    .groupBy(progress.pendingId);
  const steps = await stepsWhere(reader, inArray(progress.id, latest), desc(progress.id), pendingIds.length);
  return new Map(steps.map((step) => [step.pendingId, step]));
}
