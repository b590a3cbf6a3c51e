import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import Database from "better-sqlite3";
import { UserError } from "../model/errors.ts";
import { columnList, type Driver, storable, type Transaction } from "./driver.ts";

const CACHED_STATEMENTS = 500;
const LOCK_WAIT = 120_000;

const bindable = (value: unknown) => (typeof value === "boolean" ? Number(value) : storable(value));

function statementsOf(connection: Database.Database) {
  const cache = new Map<string, Database.Statement<unknown[]>>();
  const prepare = (sql: string) => {
    if (cache.size >= CACHED_STATEMENTS) cache.clear();
    const statement = cache.get(sql) ?? connection.prepare(sql);
    cache.set(sql, statement);
    return statement;
  };
  const query = async (sql: string, params: unknown[], method: "all" | "execute") => {
    const statement = prepare(sql);
    if (statement.reader) return statement.raw(method === "all").all(params.map(bindable));
    statement.run(params.map(bindable));
    return [];
  };
  return { prepare, query };
}

function transactionOn(writer: Database.Database): Transaction {
  const { prepare, query } = statementsOf(writer);
  return {
    query,
    script: async (sql) => void writer.exec(sql),
    async insert({ table, columns, rows }, clause) {
      const values = `insert into "${table}" (${columnList(columns)}) values (${columns.map(() => "?").join()})`;
      // RETURNING builds a temporary table for each row.
      const statement = prepare(clause === "returning id" ? values : `${values} ${clause}`);
      if (statement.reader) return rows.flatMap((row) => statement.pluck().all(row.map(bindable)) as number[]);
      return rows.map((row) => Number(statement.run(row.map(bindable)).lastInsertRowid));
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
async function whenFree(action: () => void): Promise<void> {
  const deadline = Date.now() + LOCK_WAIT;
  for (;;) {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof Database.SqliteError && error.code.startsWith("SQLITE_BUSY"))) throw error;
      if (Date.now() > deadline) throw new UserError("Another process has kept the database locked.", 503);
      await setTimeout(3);
    }
  }
}

export async function openSqlite(path: string): Promise<Driver> {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  // SQLite would make the file readable by all, and gives its side files the same mode.
  closeSync(openSync(path, "a", 0o600));
  const reader = new Database(path, { timeout: 10_000 });
  reader.pragma("cache_size = -16000");
  reader.pragma("query_only = on");

  let writer: { connection: Database.Database; tx: Transaction } | undefined;
  // Opened at the first write, so that a database which is refused stays untouched.
  const openWriter = async () => {
    const connection = new Database(path, { timeout: 0 });
    await whenFree(() => {
      if (connection.pragma("page_count", { simple: true }) === 0) connection.pragma("auto_vacuum = incremental");
      connection.pragma("journal_mode = wal");
    });
    connection.pragma("synchronous = full");
    connection.pragma("foreign_keys = on");
    connection.pragma("cache_size = -16000");
    connection.pragma("journal_size_limit = 67108864");
    connection.pragma("wal_autocheckpoint = 4000");
    return { connection, tx: transactionOn(connection) };
  };

  let queue: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(work: (connection: Database.Database, tx: Transaction) => Promise<T>): Promise<T> => {
    const turn = queue.then(async () => {
      writer ??= await openWriter();
      return work(writer.connection, writer.tx);
    });
    // The pause lets waiting readers in between two writes.
    queue = turn.catch(() => {}).then(() => setImmediate());
    return turn;
  };

  return {
    engine: "sqlite",
    address: path,
    query: statementsOf(reader).query,
    transaction: (work) =>
      inTurn(async (connection, tx) => {
        await whenFree(() => connection.exec("begin immediate"));
        try {
          const result = await work(tx);
          connection.exec("commit");
          return result;
        } finally {
          if (connection.inTransaction) connection.exec("rollback");
        }
      }),
    maintain: (sql) => inTurn((connection) => whenFree(() => connection.exec(sql))),
    async close() {
      await queue;
      reader.close();
      writer?.connection.close();
    },
  };
}
