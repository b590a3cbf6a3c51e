/** Finds the ids of a resource's rows: a page of them with their count, or the one that a path names. */
import { and, eq, gte, lte, or, type SQL, sql } from "drizzle-orm";
import { prepared } from "../../engine/prepared.ts";
import { among } from "../../engine/sql.ts";
import type { Reader, Row } from "../../engine/store.ts";
import { inOrder, memo, pluck } from "../../model/collections.ts";
import { isWholeNumber } from "../../model/filter-values.ts";
import { playbooks } from "../../schema/index.ts";
import { conditionOf, type Filters, type Given, idsOf, type TableWithId } from "../filters/filter.ts";
import { type Sorting, sliced, sorted } from "../paging.ts";

export interface Listing {
  table: TableWithId;
  /** Rows of the given runs, which are a subquery of ids. */
  ofRuns(runs: SQL): SQL;
  scope?: SQL;
  filters: Filters;
  sorting: Sorting;
  /** For a name in a path that is no id. */
  named?(name: string): SQL | undefined;
  /** What is known of the rows that match, beyond their condition. */
  shortcuts?(reader: Reader, given: Given): Shortcuts;
}

export interface Shortcuts {
  /** An expression that gives their number without reading them. */
  count?: SQL;
  /** Conditions of which each row meets exactly one. For each, an index has its rows in the order of their ids. */
  indexed?: SQL[];
}

export interface ListQuery {
  given: Given;
  order: string;
  limit: number;
  offset: number;
  /** Only the runs that this principal recorded. */
  owner?: string;
}

const visibleTo = (listing: Listing, owner: string | undefined): SQL | undefined =>
  and(listing.scope, owner === undefined ? undefined : listing.ofRuns(idsOf(playbooks, eq(playbooks.owner, owner))));

/** Up to here, sorting all that match is faster than walking an order's index until a page is full. */
const MAX_SORTED = 5000;

/** The page's ids alone, which an index can often give without reading a row. */
export async function findPage(
  reader: Reader,
  listing: Listing,
  { given, order, limit, offset, owner }: ListQuery,
): Promise<{ count: number; ids: number[] }> {
  const { table } = listing;
  const { count: known, indexed = [] } = listing.shortcuts?.(reader, given) ?? {};
  const matches = and(visibleTo(listing, owner), conditionOf(reader, listing.filters, given));
  const byId = /^-?id\b/.test(order);
  const descending = order.startsWith("-");

  // A walk by id begins at the first match. Otherwise a day of last year would be found only after all newer rows.
  const firstId = byId && matches ? sql`${sql.raw(descending ? "max" : "min")}(${table.id})` : sql`0`;
  const [{ count, first } = { count: 0 }] = await reader.rows<{ count: number; first?: number }>(
    known && owner === undefined
      ? sql`select ${known} as count`
      : sql`select count(*) as count, ${firstId} as first from ${table} where ${and(matches, or(...indexed)) ?? sql`true`}`,
  );
  if (offset >= count) return { count, ids: [] };

  const start = first ? (descending ? lte : gte)(table.id, first) : undefined;
  const idsWhere = (narrower: SQL | undefined) =>
    reader.db
      .select({ id: sql<number>`${table.id}` })
      .from(table)
      .where(and(matches, start, narrower))
      .orderBy(...sorted(listing.sorting, order));
  // Each index is read only as far as the page reaches. Asked for all at once, the engines would sort every match.
  const merged = () => {
    const parts = indexed.map((one) => sql`select id from ${idsWhere(one).limit(offset + limit + 1)} part`);
    return reader.db
      .select({ id: sql<number>`id` })
      .from(sql`(${sql.join(parts, sql` union all `)}) parts`)
      .orderBy(descending ? sql`id desc` : sql`id`);
  };
  const query =
    byId && indexed.length > 1 ? merged() : idsWhere(byId || count <= MAX_SORTED ? or(...indexed) : undefined);
  return { count, ids: pluck((await sliced(query, offset, limit, count)).rows, "id") };
}

/** The id of the row that `name` stands for, among those that `owner` may see. */
export async function findId(
  reader: Reader,
  listing: Listing,
  name: string,
  owner?: string,
): Promise<number | undefined> {
  const { table } = listing;
  const named = listing.named?.(name) ?? eq(table.id, isWholeNumber(name) ? Number(name) : 0);
  const [row] = await reader.db
    .select({ id: sql<number>`${table.id}` })
    .from(table)
    .where(and(visibleTo(listing, owner), named))
    .limit(1);
  return row?.id;
}

const byIds = memo((table: TableWithId) =>
  prepared((reader, ids) =>
    reader.db
      .select()
      .from(table)
      .where(among(reader, table.id, ids)),
  ),
);

/** Whole rows, in the order of `ids`. */
export async function rowsOf<Table extends TableWithId>(
  reader: Reader,
  table: Table,
  ids: number[],
): Promise<Row<Table>[]> {
  return inOrder(ids, (await byIds(table)(reader, ids)) as (Row<Table> & { id: number })[]);
}
