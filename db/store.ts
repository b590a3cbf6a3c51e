/**
 * The database as the rest of Playtrail sees it. Queries are built once, with drizzle's Postgres builder, in the SQL
 * that both engines speak; db/engine/sql.ts has the expressions for where they differ.
 */
import { getTableColumns, getTableName, type InferInsertModel, type InferSelectModel, type SQL } from "drizzle-orm";
import { type PgColumn, PgDialect, type PgTable } from "drizzle-orm/pg-core";
import { drizzle, type PgRemoteDatabase } from "drizzle-orm/pg-proxy";
import type { Bulk, Connection, Driver, Engine, Transaction } from "./engine/driver.ts";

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
  /** Returns the rows with their ids and defaults. */
  insert<Table extends PgTable>(table: Table, rows: NewRow<Table>[]): Promise<Row<Table>[]>;
  /** Inserts with an ON CONFLICT clause, such as "do nothing". */
  upsert<Table extends PgTable>(table: Table, rows: NewRow<Table>[], onConflict: string): Promise<void>;
  /** Writes the named fields of rows that have an `id`. */
  save<Table extends PgTable>(table: Table, rows: Row<Table>[], fields: (keyof Row<Table>)[]): Promise<void>;
}

export interface Store extends Reader {
  driver: Driver;
  /**
   * One transaction, durable when it returns. `work` may run twice, so it must have no other effect. Whatever deletes
   * bodies is `exclusive`: another writer may be about to refer to them.
   */
  write<T>(work: (tx: Writer) => Promise<T>, options?: { exclusive: boolean }): Promise<T>;
  close(): Promise<void>;
}

class SqliteDialect extends PgDialect {
  override escapeParam(): string {
    return "?";
  }
}

function accessTo(connection: Connection, engine: Engine, dialect: PgDialect) {
  const run = async (text: string, params: unknown[], method: "all" | "execute") => ({
    rows: await connection.query(text, params, method),
  });
  const rows = <T>(query: SQL) => {
    const { sql, params } = dialect.sqlToQuery(query);
    return connection.query(sql, params, "execute") as Promise<T[]>;
  };
  return { engine, db: drizzle(run, {}, () => dialect), rows };
}

type Fields = Record<string, unknown>;

export function bulkOf(table: PgTable, rows: Fields[], fields?: string[]): Bulk {
  const all: Record<string, PgColumn> = getTableColumns(table);
  const chosen = Object.entries(all).filter(([field]) => (fields ? fields.includes(field) : field !== "id"));
  const encode = (column: PgColumn, value: unknown) => (value === null ? null : column.mapToDriverValue(value));
  return {
    table: getTableName(table),
    columns: chosen.map(([, column]) => ({ name: column.name, type: column.getSQLType().replace(/ .*/, "") })),
    rows: rows.map((row) => chosen.map(([field, column]) => encode(column, row[field] ?? column.default ?? null))),
  };
}

function writerOn(raw: Transaction, engine: Engine, dialect: PgDialect): Writer {
  return {
    ...accessTo(raw, engine, dialect),
    raw,
    async insert<Table extends PgTable>(table: Table, rows: Fields[]) {
      if (!rows.length) return [];
      const ids = await raw.insert(bulkOf(table, rows), "returning id");
      const columns = Object.entries(getTableColumns(table));
      return rows.map((row, at) => {
        const stored: Fields = {};
        for (const [field, column] of columns) stored[field] = row[field] ?? column.default ?? null;
        stored.id = ids[at];
        return stored as Row<Table>;
      });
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
  const dialect = engine === "sqlite" ? new SqliteDialect() : new PgDialect();
  return {
    ...accessTo(driver, engine, dialect),
    driver,
    write: (work, options) =>
      driver.transaction((raw) => work(writerOn(raw, engine, dialect)), options?.exclusive ?? false),
    close: () => driver.close(),
  };
}
