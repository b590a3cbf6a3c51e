/** Task, play and host names are few enough to search without the index. SQL finds candidates, and the patterns check them. */
import { type AnyColumn, eq, or, type SQL, sql } from "drizzle-orm";
import { among, contains } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { pluck } from "../../model/collections.ts";
import { globOf, type Term } from "../../model/search/query.ts";
import { fold } from "../../model/search/words.ts";
import { hosts, latestHosts, plays, tasks } from "../../schema/index.ts";

export interface HostName {
  key: number;
  /** Its row in the latest run. */
  id: number;
  name: string;
  folded: string;
}

export async function hostNames(reader: Reader): Promise<HostName[]> {
  const rows = await reader.db
    .select({ key: latestHosts.key, id: hosts.id, name: hosts.name })
    .from(latestHosts)
    .innerJoin(hosts, eq(hosts.id, latestHosts.hostId))
    .orderBy(hosts.name);
  return rows.map((row) => ({ ...row, folded: fold(row.name) }));
}

export function matchingGlobs(names: HostName[], patterns: string[]): HostName[] {
  const globs = patterns.flatMap((pattern) => pattern.split(",")).map(globOf);
  return names.filter(({ folded }) => globs.some((glob) => glob.test(folded)));
}

export async function hostIdsOf(reader: Reader, names: HostName[]): Promise<number[]> {
  if (!names.length) return [];
  const named = among(reader, hosts.key, pluck(names, "key"));
  return pluck(await reader.db.select({ id: hosts.id }).from(hosts).where(named), "id");
}

/** SQL folds only ASCII, so any other name is a candidate too. */
function mayHold(column: AnyColumn, terms: Term[]): SQL | undefined {
  const longestPiece = ({ text }: Term) => text.split(/\s+/).reduce((a, b) => (b.length > a.length ? b : a));
  return or(
    sql`octet_length(${column}) <> length(${column})`,
    ...terms.map((term) => contains(column, longestPiece(term))),
  );
}

/** A task's key covers its name, so one row of each key is enough. This hops through the index from key to key. */
function distinctTasks(reader: Reader, terms: Term[]): Promise<{ id: number; name: string }[]> {
  return reader.rows(sql`
    with recursive hop (key) as (
      select min(key) from ${tasks}
      union all select (select min(later.key) from ${tasks} later where later.key > hop.key) from hop where hop.key is not null
    )
    select hop.key as id, ${tasks.name} from hop cross join ${tasks}
    where ${tasks.id} = (select one.id from ${tasks} one where one.key = hop.key order by one.playbook_id limit 1) and ${mayHold(tasks.name, terms)}`);
}

/** For each term, the tasks that have it in their own name or in their play's. */
export async function tasksNamed(reader: Reader, terms: Term[]): Promise<number[][]> {
  if (!terms.length) return [];
  const byKey = await distinctTasks(reader, terms);
  const byPlay = await reader.db
    .select({ id: plays.id, name: plays.name })
    .from(plays)
    .where(mayHold(plays.name, terms));
  return Promise.all(
    terms.map(async ({ pattern }) => {
      const [keys = [], playIds = []] = [byKey, byPlay].map((rows) =>
        rows.filter(({ name }) => pattern.test(fold(name))).map(({ id }) => id),
      );
      if (!keys.length && !playIds.length) return [];
      const named = or(among(reader, tasks.key, keys), among(reader, tasks.playId, playIds));
      return pluck(await reader.rows<{ id: number }>(sql`select id from ${tasks} where ${named}`), "id");
    }),
  );
}
