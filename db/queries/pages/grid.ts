/** The host-by-task grid, a tile at a time. */
import { and, count, eq, gt, type SQL, sql } from "drizzle-orm";
import { among, contains } from "../../engine/sql.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { hosts, plays, results, tasks } from "../../schema/index.ts";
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

/** A serial play repeats its tasks for each batch of hosts. They share a row, or the grid would be one long diagonal. */
function taskRows(runId: number, filter: GridFilter): SQL {
  return sql`select min(number) as first, min(name) as name, string_agg(cast(id as text), ',') as ids
    from (
      select ${tasks.id} as id, ${tasks.number} as number, ${tasks.name} as name, ${tasks.key} as identity,
        coalesce(${plays.uuid}, cast(${plays.id} as text)) as play,
        row_number() over (partition by ${tasks.playId}, ${tasks.key} order by ${tasks.number}) as turn,
        case when ${tasksOfRun(runId, filter)} then 1 else 0 end as wanted
      from ${tasks} join ${plays} on ${plays.id} = ${tasks.playId}
      where ${tasks.playbookId} = ${runId}
    ) own
    group by play, identity, turn having max(wanted) = 1`;
}

export async function gridSize(reader: Reader, runId: number, filter: GridFilter) {
  const [[rows], [columns]] = await Promise.all([
    reader.rows<{ size: number }>(sql`select count(*) as size from (${taskRows(runId, filter)}) merged`),
    reader.db.select({ size: count() }).from(hosts).where(hostsOfRun(runId, filter)),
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
    reader.rows<{ name: string; ids: string }>(sql`${taskRows(runId, filter)} order by 1 limit ${size} offset ${task}`),
    db
      .select({ id: hosts.id, name: hosts.name })
      .from(hosts)
      .where(hostsOfRun(runId, filter))
      .orderBy(hosts.name, hosts.id)
      .limit(size)
      .offset(host),
  ]);
  const rowOf = new Map(rows.flatMap(({ ids }, row) => ids.split(",").map((id) => [Number(id), row])));
  const columnOf = new Map(columns.map(({ id }, column) => [id, column]));
  const { id, taskId, hostId, outcome, duration } = results;
  const found = await db
    .select({ id, taskId, hostId, outcome, duration })
    .from(results)
    .where(and(among(reader, taskId, rowOf.keys()), among(reader, hostId, columnOf.keys())));
  // A host can have two results of one task, and the later one has the last word.
  const cells = new Map<string, GridCell>();
  for (const cell of found.sort((a, b) => a.id - b.id)) {
    cells.set(`${rowOf.get(cell.taskId)} ${columnOf.get(cell.hostId)}`, [cell.id, cell.outcome, cell.duration]);
  }
  return {
    tasks: rows.map(({ name }) => name),
    hosts: columns.map(({ name }) => name),
    cells: rows.map((_row, row) => columns.map((_column, column) => cells.get(`${row} ${column}`) ?? null)),
  };
}
