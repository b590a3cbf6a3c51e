/** The host-by-task grid, a tile at a time. */
import { and, count, gt, type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { hosts, plays, results, tasks } from "../../schema/index.ts";
import { conditionOf } from "../filters/filter.ts";
import { HOST_FILTERS } from "../filters/hosts.ts";
import { type RunTaskFilter, tasksOfRun } from "./tasks.ts";

export interface GridFilter extends RunTaskFilter {
  host?: string;
}

const HOSTS_OF_VIEW = {
  changed: gt(hosts.changed, 0),
  errors: sql`${hosts.failed} + ${hosts.unreachable} + ${hosts.rescued} + ${hosts.ignored} > 0`,
};

const hostsOfRun = (reader: Reader, runId: number, { host, only }: GridFilter): SQL | undefined =>
  and(
    conditionOf(reader, HOST_FILTERS, { playbook: runId, name: host }),
    gt(hosts.results, 0),
    only && HOSTS_OF_VIEW[only],
  );

/** A serial play repeats its tasks for each batch of hosts. They share a row, or the grid would be one long diagonal. */
function taskRows(reader: Reader, runId: number, filter: GridFilter): SQL {
  return sql`select min(number) as first, min(name) as name, string_agg(cast(id as text), ',') as ids
    from (
      select ${tasks.id} as id, ${tasks.number} as number, ${tasks.name} as name, ${tasks.key} as identity,
        coalesce(${plays.uuid}, cast(${plays.id} as text)) as play,
        row_number() over (partition by ${tasks.playId}, ${tasks.key} order by ${tasks.number}) as turn,
        case when ${tasksOfRun(reader, runId, filter)} then 1 else 0 end as wanted
      from ${tasks} join ${plays} on ${plays.id} = ${tasks.playId}
      where ${tasks.playbookId} = ${runId}
    ) own
    group by play, identity, turn having max(wanted) = 1`;
}

export async function gridSize(reader: Reader, runId: number, filter: GridFilter) {
  const [[rows], [columns]] = await Promise.all([
    reader.rows<{ size: number }>(sql`select count(*) as size from (${taskRows(reader, runId, filter)}) merged`),
    reader.db
      .select({ size: count() })
      .from(hosts)
      .where(hostsOfRun(reader, runId, filter)),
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
    reader.rows<{ name: string; ids: string }>(
      sql`${taskRows(reader, runId, filter)} order by 1 limit ${size} offset ${task}`,
    ),
    db
      .select({ id: hosts.id, name: hosts.name })
      .from(hosts)
      .where(hostsOfRun(reader, runId, filter))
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
  // A host can have two results of one task, and the later one is shown.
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
