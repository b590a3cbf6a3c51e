/** The host-by-task grid, a tile at a time. */
import { and, count, eq, gt, sql } from "drizzle-orm";
import { among, contains } from "../../engine/sql.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { hosts, results, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { when } from "./paging.ts";
import { type RunTaskFilter, tasksOfRun } from "./tasks.ts";

export interface GridFilter extends RunTaskFilter {
  host?: string;
}

const hostsOfRun = (runId: number, filter: GridFilter) =>
  and(
    eq(hosts.playbookId, runId),
    gt(hosts.results, 0),
    when(filter.host, (text) => contains(hosts.name, text)),
    when(filter.only, (only) =>
      only === "changed"
        ? gt(hosts.changed, 0)
        : sql`${hosts.failed} + ${hosts.unreachable} + ${hosts.rescued} + ${hosts.ignored} > 0`,
    ),
  );

export async function gridSize({ db }: Reader, runId: number, filter: GridFilter) {
  const [[rows], [columns]] = await Promise.all([
    db.select({ size: count() }).from(tasks).where(tasksOfRun(runId, filter)),
    db.select({ size: count() }).from(hosts).where(hostsOfRun(runId, filter)),
  ]);
  return { tasks: rows?.size ?? 0, hosts: columns?.size ?? 0 };
}

export type GridCell = [resultId: number, outcome: ResultOutcome, duration: number];

export interface GridTile {
  tasks: string[];
  hosts: string[];
  /** By task, then by host. */
  cells: (GridCell | null)[][];
}

export async function gridTile(
  reader: Reader,
  runId: number,
  filter: GridFilter,
  { task, host, size }: { task: number; host: number; size: number },
): Promise<GridTile> {
  const { db } = reader;
  const [rows, columns] = await Promise.all([
    db
      .select({ id: tasks.id, name: tasks.name })
      .from(tasks)
      .where(tasksOfRun(runId, filter))
      .orderBy(tasks.number)
      .limit(size)
      .offset(task),
    db
      .select({ id: hosts.id, name: hosts.name })
      .from(hosts)
      .where(hostsOfRun(runId, filter))
      .orderBy(hosts.name, hosts.id)
      .limit(size)
      .offset(host),
  ]);
  const ids = (axis: typeof rows) => axis.map(({ id }) => id);
  const { id, taskId, hostId, outcome, duration } = results;
  const found = await db
    .select({ id, taskId, hostId, outcome, duration })
    .from(results)
    .where(and(among(reader, taskId, ids(rows)), among(reader, hostId, ids(columns))));
  const cells = new Map<string, GridCell>();
  for (const cell of found.sort((a, b) => a.id - b.id)) {
    cells.set(`${cell.taskId} ${cell.hostId}`, [cell.id, cell.outcome, cell.duration]);
  }
  return {
    tasks: rows.map(({ name }) => name),
    hosts: columns.map(({ name }) => name),
    cells: rows.map((row) => columns.map((column) => cells.get(`${row.id} ${column.id}`) ?? null)),
  };
}
