/** The newest runs of each playbook or machine, found through the indexes however long the history is. */
import { type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader, Row } from "../../engine/store.ts";
import { byId, pick } from "../../model/collections.ts";
import { playbooks } from "../../schema/index.ts";

const FIELDS = ["id", "status", "outcome", "started", "duration", "checkMode"] as const;

export type RecentRun = Pick<Row<typeof playbooks>, (typeof FIELDS)[number]>;

export const RECENT_RUN = pick(playbooks, FIELDS);

export const isFinished = ({ status }: RecentRun): boolean => status !== "running" && status !== "unknown";

/** A column of the ids of the newest runs among `where`, which calls them `run`. SQLite has no lateral join. */
export const newestIds = (where: SQL, limit: number): SQL<string | null> => sql`(
  select string_agg(cast(id as text), ',') from (
    select run.id from ${playbooks} run where ${where} order by run.started desc limit ${sql.raw(String(limit))}
  ) newest)`;

/** The runs of each list that `newestIds` gave, newest first. */
export async function readRecent(reader: Reader, lists: (string | null)[]): Promise<RecentRun[][]> {
  const ids = lists.map((list) => list?.split(",").map(Number) ?? []);
  const rows = await reader.db
    .select(RECENT_RUN)
    .from(playbooks)
    .where(among(reader, playbooks.id, ids.flat()));
  const runOf = byId(rows);
  return ids.map((own) =>
    own.flatMap((id) => runOf.get(id) ?? []).sort((a, b) => b.started - a.started || b.id - a.id),
  );
}

/** A table `hop` of a column's distinct values among the runs, each reached by one step through an index. */
export function distinctValues(column: "key" | "machine_key", where: SQL = sql`true`): SQL {
  const value = sql`run.${sql.identifier(column)}`;
  const next = (after: SQL) =>
    sql`(select ${value} from ${playbooks} run where ${where} and ${value} > ${after} order by ${value} limit 1)`;
  return sql`with recursive hop (value) as (
    select ${next(sql`-1`)} union all select ${next(sql`hop.value`)} from hop where hop.value is not null)`;
}
