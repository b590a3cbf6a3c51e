/** drizzle's Postgres builder over either engine's connection. */
import { Column, type DriverValueDecoder, getTableName, is, type Query } from "drizzle-orm";
import { PgDialect, type PreparedQueryConfig, type SelectedFieldsOrdered } from "drizzle-orm/pg-core";
import { PgRemoteDatabase, PgRemoteSession, type RemoteCallback } from "drizzle-orm/pg-proxy";
import type { Connection, Engine } from "./driver.ts";

type Fields = Record<string, unknown>;
type Decoder = DriverValueDecoder<unknown, unknown>;
type Selected = SelectedFieldsOrdered[number];

class SqliteDialect extends PgDialect {
  override escapeParam(): string {
    return "?";
  }
}

export const dialectOf = (engine: Engine): PgDialect => (engine === "sqlite" ? new SqliteDialect() : new PgDialect());

/** An object to copy. V8 keeps one that gains its many keys one by one as a slow dictionary. */
export const blankOf = (keys: string[]): Fields => JSON.parse(`{${keys.map((key) => `${JSON.stringify(key)}:null`)}}`);

function decoderOf(field: Selected["field"]): Decoder {
  if (is(field, Column)) return field;
  // An expression, one with an alias, or a subquery. drizzle's types hide the decoder.
  const holder = field as { decoder?: Decoder; sql?: { decoder: Decoder }; _?: { sql?: { decoder: Decoder } } };
  return holder.decoder ?? holder.sql?.decoder ?? (holder._?.sql?.decoder as Decoder);
}

function rowMaker(fields: (Selected & { at: number })[], depth: number): (values: unknown[]) => Fields {
  const keys = [...new Set(fields.map(({ path }) => path[depth] as string))];
  const blank = blankOf(keys);
  const own = fields
    .filter(({ path }) => path.length === depth + 1)
    .map(({ path, field, at }) => ({ key: path[depth] as string, decoder: decoderOf(field), at }));
  const nested = fields.filter(({ path }) => path.length > depth + 1);
  const groups = [...new Set(nested.map(({ path }) => path[depth] as string))].map((key) => {
    const members = nested.filter(({ path }) => path[depth] === key);
    return { key, make: rowMaker(members, depth + 1) };
  });
  return (values) => {
    const row = { ...blank };
    for (const { key, decoder, at } of own) if (values[at] !== null) row[key] = decoder.mapFromDriverValue(values[at]);
    for (const { key, make } of groups) row[key] = make(values);
    return row;
  };
}

/** drizzle's own mapper finds out what each field is again for each row, which takes longer than the query. */
function mapperOf(query: Query, fields: SelectedFieldsOrdered): ((rows: unknown[][]) => Fields[]) | undefined {
  // It alone knows when a group of a left join's columns is null as a whole.
  const mayBeAbsent = ({ path, field }: Selected) =>
    path.length > 1 &&
    is(field, Column) &&
    new RegExp(`left join .*"${getTableName(field.table)}" on `).test(query.sql);
  if (fields.some(mayBeAbsent)) return undefined;
  const make = rowMaker(
    fields.map(({ path, field }, at) => ({ path, field, at })),
    0,
  );
  return (rows) => rows.map(make);
}

const callback =
  (connection: Connection, recurring: boolean): RemoteCallback =>
  async (text, params, method) => ({ rows: await connection.query(text, params, method, recurring) });

class Session extends PgRemoteSession<Record<string, never>, Record<string, never>> {
  private readonly recurring;

  constructor(connection: Connection, dialect: PgDialect) {
    super(callback(connection, false), dialect, undefined);
    this.recurring = new PgRemoteSession(callback(connection, true), dialect, undefined);
  }

  override prepareQuery<Config extends PreparedQueryConfig>(
    query: Query,
    fields: SelectedFieldsOrdered | undefined,
    name: string | undefined,
    arrays: boolean,
  ) {
    const given = [query, fields, name, arrays, fields && mapperOf(query, fields)] as const;
    return name ? this.recurring.prepareQuery<Config>(...given) : super.prepareQuery<Config>(...given);
  }
}

export function builderOn(connection: Connection, dialect: PgDialect): PgRemoteDatabase {
  return new PgRemoteDatabase(dialect, new Session(connection, dialect), undefined);
}
