/** A resource's filters and orders as data. The same table yields the SQL, the validation and the API's document. */
import { and, count, eq, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { among, ordered } from "../../engine/sql.ts";
import { playbooks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";

/** What each kind of filter is given. */
export interface FilterValues {
  text: string;
  uuid: string;
  integer: number;
  integers: number[];
  run: number | "latest";
  moment: number;
  boolean: boolean;
  choices: string[];
}

export interface Filter<Kind extends keyof FilterValues = keyof FilterValues> {
  kind: Kind;
  about: string;
  choices?: readonly string[];
  where(value: FilterValues[Kind], reader: Reader): SQL | undefined;
}

export type Given = Record<string, FilterValues[keyof FilterValues] | undefined>;

export interface Listing {
  table: PgTable & { id: PgColumn };
  /** Rows of the given runs, which are a subquery of ids. */
  ofRuns(runs: SQL): SQL;
  scope?: SQL;
  filters: Record<string, Filter>;
  orders: Record<string, PgColumn | SQL>;
  defaultOrder: "id" | "-id";
  /** Replaces `given` by an equal condition that an index serves better. */
  plan?(reader: Reader, given: Given): { where: SQL | undefined; count?: SQL };
}

export interface ListQuery {
  given: Given;
  /** Names from `orders`, with a minus for descending. */
  order: string[];
  limit: number;
  offset: number;
  /** Only the runs that this principal recorded. */
  owner?: string;
}

export const within = (column: SQLWrapper, ids: SQL): SQL => sql`${column} in (${ids})`;

export const idsOf = (table: PgTable & { id: PgColumn }, where: SQL | undefined): SQL =>
  sql`select ${table.id} from ${table} where ${where ?? sql`true`}`;

export const conditionOf = (reader: Reader, { filters }: Pick<Listing, "filters">, given: Given): SQL | undefined =>
  and(
    ...Object.entries(given).map(([name, value]) =>
      value === undefined ? undefined : filters[name]?.where(value, reader),
    ),
  );

const ownedBy = (listing: Listing, owner: string | undefined): SQL | undefined =>
  owner === undefined ? undefined : listing.ofRuns(idsOf(playbooks, eq(playbooks.owner, owner)));

/** The page's ids alone, which an index can often give without reading a row. */
export async function findPage(
  reader: Reader,
  listing: Listing,
  { given, order, limit, offset, owner }: ListQuery,
): Promise<{ count: number; ids: number[] }> {
  const { table } = listing;
  const plan = listing.plan?.(reader, given) ?? { where: conditionOf(reader, listing, given) };
  const where = and(listing.scope, plan.where, ownedBy(listing, owner));
  const [counted] =
    plan.count && owner === undefined
      ? await reader.rows<{ count: number }>(sql`select ${plan.count} as count`)
      : await reader.db.select({ count: count() }).from(table).where(where);
  const total = counted?.count ?? 0;
  if (offset >= total) return { count: total, ids: [] };

  const names = order.length ? order : [listing.defaultOrder];
  // The id breaks ties, so that pages neither repeat nor miss a row.
  const last = names.some((name) => /^-?id$/.test(name)) ? [] : [names[0]?.startsWith("-") ? "-id" : "id"];
  const rows = await reader.db
    .select({ id: table.id })
    .from(table)
    .where(where)
    .orderBy(
      ...[...names, ...last].map((name) => ordered(listing.orders[name.replace("-", "")] ?? table.id, name[0] === "-")),
    )
    .limit(limit)
    .offset(offset);
  return { count: total, ids: rows.map(({ id }) => id as number) };
}

/** The id of the one row that `where` finds among those that `owner` may see. */
export async function findOne(
  reader: Reader,
  listing: Listing,
  where: SQL | undefined,
  owner?: string,
): Promise<number | undefined> {
  const [row] = await reader.db
    .select({ id: listing.table.id })
    .from(listing.table)
    .where(and(listing.scope, where, ownedBy(listing, owner)))
    .limit(1);
  return row?.id as number | undefined;
}

export async function rowsOf<Table extends PgTable & { id: PgColumn }>(
  reader: Reader,
  table: Table,
  ids: number[],
): Promise<Table["$inferSelect"][]> {
  if (!ids.length) return [];
  return reader.db
    .select()
    .from(table as PgTable)
    .where(among(reader, table.id, ids));
}
