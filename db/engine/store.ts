/**
 * The database as the rest of Playtrail sees it. Queries are built once, with drizzle's Postgres builder, in the SQL
 * that both engines speak; db/engine/sql.ts has the expressions for where they differ.
 */
import { getTableColumns, getTableName, type InferInsertModel, type InferSelectModel, type SQL } from "drizzle-orm";
import type { PgColumn, PgDialect, PgTable } from "drizzle-orm/pg-core";
import type { PgRemoteDatabase } from "drizzle-orm/pg-proxy";
import { memo } from "../model/collections.ts";
import { builderOn, dialectOf } from "./builder.ts";
import type { Bulk, Connection, Driver, Engine, Transaction, WriteOptions } from "./driver.ts";

export type Row<Table extends PgTable> = InferSelectModel<Table>;
export type NewRow<Table extends PgTable> = InferInsertModel<Table>;

export interface Reader {
  engine: Engine;
  db: Pick<PgRemoteDatabase, "select" | "selectDistinct" | "with" | "$with">;
  /** Runs raw SQL. Values come as the engine has them: a boolean may be 0 or 1, and JSON is text. */
  rows<T>(query: SQL): Promise<T[]>;
}

export interface Writer extends Reader {
  db: Reader["db"] & Pick<PgRemoteDatabase, "update" | "delete">;
  raw: Transaction;
  /** Returns the rows with their ids and defaults. Either all rows bring an id, or none does. */
  insert<Table extends PgTable>(table: Table, rows: NewRow<Table>[]): Promise<Row<Table>[]>;
  /** Inserts with an ON CONFLICT clause, such as "do nothing". */
  upsert<Table extends PgTable>(table: Table, rows: NewRow<Table>[], onConflict: string): Promise<void>;
  /** Inserts those that no unique index has yet, and returns their ids. */
  insertNew<Table extends PgTable>(table: Table, rows: NewRow<Table>[]): Promise<number[]>;
  /** Writes the named fields of rows that have an `id`. */
  save<Table extends PgTable>(table: Table, rows: Row<Table>[], fields: (keyof Row<Table>)[]): Promise<void>;
}

export interface Store extends Reader {
  driver: Driver;
  /** One transaction, durable when it returns. `work` may run twice, so it must have no other effect. */
  write<T>(work: (tx: Writer) => Promise<T>, options?: WriteOptions): Promise<T>;
  close(): Promise<void>;
}

export function accessTo(connection: Connection, engine: Engine, dialect: PgDialect = dialectOf(engine)) {
  const rows = <T>(query: SQL) => {
    const { sql, params } = dialect.sqlToQuery(query);
    return connection.query(sql, params, "execute") as Promise<T[]>;
  };
  return { engine, db: builderOn(connection, dialect), rows };
}

type Fields = Record<string, unknown>;

export const columnsOf = memo((table: PgTable) =>
  Object.entries<PgColumn>(getTableColumns(table)).map(([field, column]) => ({
    field,
    column,
    name: column.name,
    type: column.getSQLType().replace(/ .*/, ""),
    fallback: column.default ?? null,
  })),
);

function bulkOf(table: PgTable, rows: Fields[], fields?: string[]): Bulk {
  const isGiven = (field: string) => (fields ? fields.includes(field) : field !== "id" || rows[0]?.id !== undefined);
  const columns = columnsOf(table).filter(({ field }) => isGiven(field));
  const valuesOf = (row: Fields) =>
    columns.map(({ field, column, fallback }) => {
      const value = row[field] ?? fallback;
      return value === null ? null : column.mapToDriverValue(value);
    });
  return { table: getTableName(table), columns, rows: rows.map(valuesOf) };
}

function writerOn(raw: Transaction, engine: Engine, dialect: PgDialect): Writer {
  return {
    ...accessTo(raw, engine, dialect),
    raw,
    async insert<Table extends PgTable>(table: Table, rows: Fields[]) {
      if (!rows.length) return [];
      const ids = await raw.insert(bulkOf(table, rows), "returning id");
      return rows.map((row, at) => {
        const stored: Fields = {};
        for (const { field, fallback } of columnsOf(table)) stored[field] = row[field] ?? fallback;
        stored.id = ids[at];
        return stored as Row<Table>;
      });
    },
    async insertNew(table, rows) {
      if (!rows.length) return [];
      return raw.insert(bulkOf(table, rows), "on conflict do nothing returning id");
    },
    async upsert(table, rows, onConflict) {
      if (rows.length) await raw.insert(bulkOf(table, rows), `on conflict ${onConflict}`);
    },
    async save(table, rows, fields) {
      if (rows.length && fields.length) await raw.update(bulkOf(table, rows, ["id", ...fields.map(String)]));
    },
  };
}

export function storeOn(driver: Driver): Store {
  const { engine } = driver;
  const dialect = dialectOf(engine);
  // One for each connection, which so keeps its prepared queries.
  const writerOf = memo((raw: Transaction) => writerOn(raw, engine, dialect));
  return {
    ...accessTo(driver, engine, dialect),
    driver,
    write: (work, options) => driver.transaction((raw) => work(writerOf(raw)), options ?? {}),
    close: () => driver.close(),
  };
}
