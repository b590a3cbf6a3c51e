/** Expressions that give the same answer on both engines, where the plain ones would not. */
import { type AnyColumn, type Placeholder, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Reader } from "./store.ts";

/** NULL sorts as the smallest value. */
export function ordered(column: AnyColumn | SQL, descending: boolean): SQL {
  const direction = sql.raw(descending ? "desc" : "asc");
  // On a column that is never NULL the clause would only keep Postgres from using its index.
  if ("notNull" in column && column.notNull) return sql`${column} ${direction}`;
  return sql`${column} ${direction} nulls ${sql.raw(descending ? "last" : "first")}`;
}

const asciiLower = (text: string) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** Substring match that ignores ASCII case. `%` and `_` in the text mean themselves. */
export function contains(column: SQLWrapper, text: string): SQL {
  return sql`lower(${column}) like ${`%${asciiLower(text).replace(/[\\%_]/g, "\\$&")}%`} escape '\\'`;
}

export function equalsIgnoringCase(column: SQLWrapper, text: string): SQL {
  return sql`lower(${column}) = ${asciiLower(text)}`;
}

/** `inArray` for any number of integers, with one parameter. */
export function among({ engine }: Reader, column: SQLWrapper, values: Iterable<number> | Placeholder): SQL {
  const mapToDriverValue = (numbers: Iterable<number>) =>
    engine === "sqlite" ? `[${[...numbers].join()}]` : `{${[...numbers].join()}}`;
  const list = Symbol.iterator in values ? mapToDriverValue(values) : sql.param(values as never, { mapToDriverValue });
  return engine === "sqlite"
    ? sql`${column} in (select value from json_each(${list}))`
    : sql`${column} = any(${list}::bigint[])`;
}

/** The same for texts, in a prepared query. */
export function amongTexts({ engine }: Reader, column: SQLWrapper, texts: Placeholder): SQL {
  return engine === "sqlite"
    ? sql`${column} in (select value from json_each(${sql.param(texts, { mapToDriverValue: JSON.stringify })}))`
    : sql`${column} = any(${texts}::text[])`;
}

export type Pair = [number, number];

/** Rows whose two columns are one of the pairs, in a prepared query. Each pair is one lookup in an index of both. */
export function amongPairs(
  { engine }: Reader,
  table: PgTable & { id: PgColumn },
  columns: [PgColumn, PgColumn],
  pairs: Placeholder,
): SQL {
  const [first, second] = columns.map(({ name }) => sql`found.${sql.identifier(name)}`);
  if (engine === "sqlite") {
    const list = sql.param(pairs, { mapToDriverValue: JSON.stringify });
    return sql`${table.id} in (select found.id from json_each(${list}) pair cross join ${table} found
      where ${first} = pair.value ->> 0 and ${second} = pair.value ->> 1)`;
  }
  const side = (at: 0 | 1) =>
    sql.param(pairs as never, { mapToDriverValue: (all: Pair[]) => `{${all.map((pair) => pair[at])}}` });
  // `offset 0` keeps Postgres from planning a join, which it may do for an empty table and keep for a full one.
  return sql`${table.id} = any(array(select one.id from unnest(${side(0)}::bigint[], ${side(1)}::bigint[]) pair (a, b),
    lateral (select found.id from ${table} found where ${first} = pair.a and ${second} = pair.b offset 0) one))`;
}

/** The same for bytes, which are given in hexadecimal. */
export function amongBytes({ engine }: Reader, column: SQLWrapper, texts: Placeholder): SQL {
  const mapToDriverValue = (hex: string[]) =>
    engine === "sqlite" ? JSON.stringify(hex) : `{${hex.map((one) => `\\\\x${one}`)}}`;
  const list = sql.param(texts as never, { mapToDriverValue });
  return engine === "sqlite"
    ? sql`${column} in (select unhex(value) from json_each(${list}))`
    : sql`${column} = any(${list}::bytea[])`;
}

/** Zero over no rows. */
export const total = (value: SQLWrapper): SQL<number> => sql<number>`coalesce(sum(${value}), 0)`;

export const countWhere = (condition: SQLWrapper | undefined): SQL<number> =>
  sql<number>`count(*) filter (where ${condition})`;

/** Whole-number division. SQLite binds each number as a float, so the divisor is written into the statement. */
export const quotient = (value: SQLWrapper, divisor: number): SQL<number> =>
  sql<number>`(cast(${value} as bigint) / ${sql.raw(String(Math.trunc(divisor)))})`;

/** Bytes as lower-case hexadecimal text. */
export const hex = ({ engine }: Reader, column: SQLWrapper): SQL<string> =>
  engine === "sqlite" ? sql`lower(hex(${column}))` : sql`encode(${column}, 'hex')`;
