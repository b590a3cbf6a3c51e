/** A filter as data, from which come its SQL, its validation and its entry in the API's document. */
import { and, eq, gt, gte, inArray, lt, lte, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { among, contains, equalsIgnoringCase } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import type { FilterKind, FilterValues } from "../../model/filter-values.ts";

export interface Filter<Kind extends FilterKind = FilterKind> {
  kind: Kind;
  about: string;
  choices?: readonly string[];
  /** `given` has the values of the list's other filters. */
  where(value: FilterValues[Kind], reader: Reader, given: Given): SQL | undefined;
}

export type Filters = Record<string, Filter>;
export type Given<Of extends Filters = Filters> = { [Name in keyof Of]?: FilterValues[Of[Name]["kind"]] };
export type TableWithId = PgTable & { id: PgColumn };

export const conditionOf = <Of extends Filters>(
  reader: Reader,
  filters: Of,
  given: NoInfer<Given<Of>>,
): SQL | undefined =>
  and(
    ...Object.entries(given as Given).map(([name, value]) =>
      value === undefined ? undefined : filters[name]?.where(value, reader, given as Given),
    ),
  );

export const within = (column: SQLWrapper, ids: SQL): SQL => sql`${column} in (${ids})`;

export const idsOf = (table: TableWithId, where: SQL | undefined): SQL =>
  sql`select ${table.id} from ${table} where ${where ?? sql`true`}`;

/** Keeps a column's index out of the plan, where another index is the better one. */
export const unindexed = (column: SQLWrapper): SQL<number> => sql<number>`(${column} + 0)`;

export const filter = <Kind extends FilterKind>(
  kind: Kind,
  about: string,
  where: Filter<Kind>["where"],
): Filter<Kind> => ({
  kind,
  about,
  where,
});

export const partOf = (what: string, ...columns: SQLWrapper[]): Filter<"text"> =>
  filter("text", `Part of the ${what}, in any case`, (text) => or(...columns.map((column) => contains(column, text))));

export const wholeOf = (what: string, column: SQLWrapper): Filter<"text"> =>
  filter("text", `The whole ${what}, in any case`, (text) => equalsIgnoringCase(column, text));

export const number = (about: string, column: PgColumn): Filter<"integer"> =>
  filter("integer", about, (value) => eq(column, value));

export const flag = (about: string, column: PgColumn): Filter<"boolean"> =>
  filter("boolean", about, (on) => eq(column, on));

export const counted = (about: string, count: PgColumn): Filter<"boolean"> =>
  filter("boolean", about, (on) => (on ? gt(count, 0) : eq(count, 0)));

export const oneOf = (column: SQLWrapper, choices: readonly string[]): Filter<"choices"> => ({
  ...filter("choices", "Any of these; may be repeated", (chosen) => inArray(column, chosen)),
  choices,
});

export const uuid = (column: PgColumn): Filter<"uuid"> =>
  filter("uuid", "The UUID or a part of it", (text) =>
    text.length === 36 ? eq(column, text) : contains(column, text),
  );

export const ids = (column: PgColumn): Filter<"integers"> =>
  filter("integers", "Any of these ids; may be repeated", (wanted, reader) => among(reader, column, wanted));

/** Another table's filter, for the rows whose `reference` points to a row that it keeps. */
export const through = <Kind extends FilterKind>(
  reference: PgColumn,
  table: TableWithId,
  other: Filter<Kind>,
): Filter<Kind> => ({
  ...other,
  where: (...values) => within(reference, idsOf(table, other.where(...values))),
});

export const period = (time: SQLWrapper): Record<"since" | "until", Filter<"moment">> => ({
  since: filter("moment", "At this time or after", (moment) => gte(time, moment)),
  until: filter("moment", "At this time or before", (moment) => lte(time, moment)),
});

/** NAME_before and NAME_after for each time, as ARA names them. */
export function times(columns: Record<string, SQLWrapper>): Filters {
  return Object.fromEntries(
    Object.entries(columns).flatMap(([name, column]) => [
      [`${name}_before`, period(column).until],
      [`${name}_after`, period(column).since],
    ]),
  );
}

/** NAME__gt and NAME__lt for each count. */
export function bounds(counts: Record<string, SQLWrapper>): Filters {
  return Object.fromEntries(
    Object.entries(counts).flatMap(([name, count]) => [
      [`${name}__gt`, filter("integer", "More than this many", (bound) => gt(count, bound))],
      [`${name}__lt`, filter("integer", "Fewer than this many", (bound) => lt(count, bound))],
    ]),
  );
}

type Stamped = Record<"id" | "created" | "updated", PgColumn>;

/** The filters of every table. */
export const stamped = ({ id, created, updated }: Stamped) => ({ id: ids(id), ...times({ created, updated }) });

/** The filters of a table whose rows have a start and an end. */
export const spanned = (table: Stamped & Record<"started" | "ended", PgColumn>) => ({
  ...stamped(table),
  ...times({ started: table.started, ended: table.ended }),
  ...period(table.started),
});
