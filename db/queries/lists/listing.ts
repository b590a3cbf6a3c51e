/** A resource's filters and orders as data. The same table yields the SQL, the validation and the API's document. */
import { and, eq, gte, lte, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { among, ordered } from "../../engine/sql.ts";
import { memo } from "../../model/collections.ts";
import { prepared } from "../../prepared.ts";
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
  /** What is known of the rows that match, beyond their condition. */
  shortcuts?(reader: Reader, given: Given): Shortcuts;
}

export interface Shortcuts {
  /** An expression that gives their number without reading them. */
  count?: SQL;
  /** Conditions of which each row meets exactly one. For each, an index has its rows in the order of their ids. */
  indexed?: SQL[];
  /** An index leads to a few rows, among which they all are. */
  few?: boolean;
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

/** Up to here, sorting all that match is faster than walking an order's index until a page is full. */
const FEW = 5000;

/** With `edge`, also the lowest or highest id among the rows. */
function countOf({ table }: Listing, where: SQL | undefined, edge?: "min" | "max"): SQL {
  if (!where) return sql`select count(*) as count from ${table}`;
  return sql`select count(*) as count, ${edge ? sql`${sql.raw(edge)}(${table.id})` : sql`0`} as edge from ${table} where ${where}`;
}

/** The page's ids alone, which an index can often give without reading a row. */
export async function findPage(
  reader: Reader,
  listing: Listing,
  { given, order, limit, offset, owner }: ListQuery,
): Promise<{ count: number; ids: number[] }> {
  const { table } = listing;
  const { count: known, indexed = [], few } = listing.shortcuts?.(reader, given) ?? {};
  const matches = and(listing.scope, conditionOf(reader, listing, given), ownedBy(listing, owner));
  const names = order.length ? order : [listing.defaultOrder];
  // The id breaks ties, so that pages neither repeat nor miss a row.
  const last = names.some((name) => /^-?id$/.test(name)) ? [] : [names[0]?.startsWith("-") ? "-id" : "id"];
  const sorting = [...names, ...last].map((name) =>
    ordered(listing.orders[name.replace("-", "")] ?? table.id, name[0] === "-"),
  );
  const sorted = (where: SQL | undefined) =>
    sql`select ${table.id} from ${table} where ${where ?? sql`true`} order by ${sql.join(sorting, sql`, `)}`;
  const pageOf = async (query: SQL) =>
    (await reader.rows<{ id: number }>(sql`${query} limit ${limit} offset ${offset}`)).map(({ id }) => id);
  const idsWhere = (where: SQL | undefined) => pageOf(sorted(where));

  // A first page that is not full needs no count.
  const first = few && !offset ? await idsWhere(matches) : undefined;
  if (first && first.length < limit) return { count: first.length, ids: first };

  // A walk by id begins at the first match. Otherwise a day of last year would be found only after all newer rows.
  const edge = names[0] === "id" ? "min" : names[0] === "-id" ? "max" : undefined;
  const counting =
    known && owner === undefined ? sql`select ${known} as count` : countOf(listing, and(matches, or(...indexed)), edge);
  const [[counted], early] = await Promise.all([
    reader.rows<{ count: number; edge?: number }>(counting),
    first ?? (matches || offset ? undefined : idsWhere(undefined)),
  ]);
  const count = counted?.count ?? 0;
  if (early || offset >= count) return { count, ids: early ?? [] };

  const start = counted?.edge ? (edge === "min" ? gte : lte)(table.id, counted.edge) : undefined;
  if (!edge || indexed.length < 2) {
    return { count, ids: await idsWhere(and(matches, start, edge || count <= FEW ? or(...indexed) : undefined)) };
  }
  // Each index is read only as far as the page reaches. Asked for all at once, the engines would sort every match.
  const parts = indexed.map(
    (one) => sql`select id from (${sorted(and(matches, start, one))} limit ${offset + limit}) part`,
  );
  const direction = sql.raw(edge === "min" ? "asc" : "desc");
  return { count, ids: await pageOf(sql`${sql.join(parts, sql` union all `)} order by id ${direction}`) };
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

const byIds = memo((table: PgTable & { id: PgColumn }) =>
  prepared((reader, ids) =>
    reader.db
      .select()
      .from(table)
      .where(among(reader, table.id, ids)),
  ),
);

export async function rowsOf<Table extends PgTable & { id: PgColumn }>(
  reader: Reader,
  table: Table,
  ids: number[],
): Promise<Table["$inferSelect"][]> {
  return ids.length ? byIds(table)(reader, ids) : [];
}
