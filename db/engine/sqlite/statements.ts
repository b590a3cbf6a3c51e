/** Statements on one better-sqlite3 connection, and what its errors mean. */
import { setTimeout } from "node:timers/promises";
import Database from "better-sqlite3";
import { UserError } from "../../model/errors.ts";
import { columnList, storable, type Transaction, unavailable } from "../driver.ts";

const CACHED_STATEMENTS = 500;
const LOCK_WAIT_MS = 120_000;

const bindable = (value: unknown) => (typeof value === "boolean" ? Number(value) : storable(value));

/** drizzle wraps what a statement throws. */
const sqliteErrorIn = (error: unknown) =>
  [error, (error as Error).cause].find((cause) => cause instanceof Database.SqliteError);

export const isWriteFailure = (error: unknown): boolean =>
  /^SQLITE_(FULL|IOERR)/.test(sqliteErrorIn(error)?.code ?? "");

/** Turns a fault of the disk or the file into a 503, and leaves any other error as it is. */
export function explained(error: unknown, path: string): unknown {
  const cause = sqliteErrorIn(error);
  if (!cause) return error;
  const fields = { write_failed: true };
  if (cause.code === "SQLITE_FULL")
    return unavailable(`the disk of ${path} is full. Delete runs, or make room.`, fields);
  if (/^SQLITE_(IOERR|READONLY|CANTOPEN)/.test(cause.code)) {
    return unavailable(`${cause.message} on ${path} (${cause.code}). Is its disk full or read-only?`, fields);
  }
  if (cause.code.startsWith("SQLITE_CORRUPT")) return unavailable(`${path} is damaged. Run \`playtrail doctor\`.`);
  return error;
}

export function statementsOn(connection: Database.Database): Transaction {
  const cache = new Map<string, Database.Statement<unknown[]>>();
  const prepare = (sql: string) => {
    if (cache.size >= CACHED_STATEMENTS) cache.clear();
    const statement = cache.get(sql) ?? connection.prepare(sql);
    cache.set(sql, statement);
    return statement;
  };
  return {
    async query(sql, params, method) {
      const statement = prepare(sql);
      if (statement.reader) return statement.raw(method === "all").all(params.map(bindable));
      statement.run(params.map(bindable));
      return [];
    },
    script: async (sql) => void connection.exec(sql),
    async insert({ table, columns, rows }, clause) {
      const values = `insert into "${table}" (${columnList(columns)}) values (${columns.map(() => "?").join()})`;
      // RETURNING would build a temporary table for each row.
      const statement = prepare(`${values} ${clause.replace(/returning id$/, "")}`);
      const outcomes = rows.map((row) => statement.run(row.map(bindable)));
      return outcomes.filter(({ changes }) => changes).map(({ lastInsertRowid }) => Number(lastInsertRowid));
    },
    async update({ table, columns: [key, ...columns], rows }) {
      const assignments = columns.map(({ name }) => `"${name}" = ?`).join();
      const statement = prepare(`update "${table}" set ${assignments} where "${key?.name}" = ?`);
      for (const [id, ...values] of rows) statement.run([...values.map(bindable), id]);
    },
    lock: async () => {},
  };
}

/** Waits for another process's lock in short steps, because SQLite's own wait stops the event loop. */
export async function whenFree(action: () => void): Promise<void> {
  const deadline = Date.now() + LOCK_WAIT_MS;
  for (;;) {
    try {
      return action();
    } catch (error) {
      if (!sqliteErrorIn(error)?.code.startsWith("SQLITE_BUSY")) throw error;
      if (Date.now() > deadline) throw new UserError("Another process has kept the database locked.", 503);
      await setTimeout(3);
    }
  }
}
