import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { memo } from "../model/collections.ts";
import { messageOf, UserError } from "../model/errors.ts";
import {
  type Bulk,
  type Column,
  type Connection,
  columnList,
  type Driver,
  storable,
  type Transaction,
} from "./driver.ts";
import { binaryArray, sentAs } from "./postgres-arrays.ts";

const WRITERS_LOCK = 0x706c6179;
// Such a transaction only looks rows up, and its plans are kept while the tables grow.
const BEGIN = `begin; set local enable_seqscan = off; select pg_advisory_xact_lock_shared(${WRITERS_LOCK}, 0)`;
const BEGIN_EXCLUSIVE = `begin; select pg_advisory_xact_lock(${WRITERS_LOCK}, 0)`;
const DEADLOCK = "40P01";
const { INT8, NUMERIC } = pg.types.builtins;

// Counts, sums and times are all below 2^53.
const types: pg.CustomTypesConfig = {
  getTypeParser: (type: number) => (type === INT8 || type === NUMERIC ? Number : pg.types.getTypeParser(type)),
};

/** Errors that a restart or a lost network causes. The caller may try again later. */
function isOutage(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return /^(08|28|53|57P|3D)/.test(error.code ?? "");
  return (
    error instanceof Error && ("syscall" in error || error instanceof AggregateError || /connect/i.test(error.message))
  );
}

function explain(error: unknown): never {
  if (error instanceof UserError || !isOutage(error)) throw error;
  throw new UserError(`The database is not available: ${messageOf(error)}`, 503);
}

/** Postgres holds each named statement's plan for as long as the connection lives. */
const MOST_NAMED = 200;
const names = new Map<string, string>();

function nameOf(text: string): string | undefined {
  if (!names.has(text) && names.size < MOST_NAMED) names.set(text, `playtrail_${names.size}`);
  return names.get(text);
}

/** Connections that reach Postgres itself. Behind a pooler, the next statement may go to another one. */
const direct = new WeakSet<pg.ClientBase>();

async function onConnect(client: pg.ClientBase): Promise<void> {
  // Compiling a plan takes longer than any query here runs.
  const { rows } = await client.query("select set_config('jit', 'off', false), pg_backend_pid() as pid");
  if (rows[0].pid === Reflect.get(client, "processID")) direct.add(client);
}

function queryOn(client: pg.PoolClient): Connection["query"] {
  return async (text, params, method, recurring) => {
    const name = recurring && direct.has(client) ? nameOf(text) : undefined;
    const config = { text, name, values: params.map(storable), ...(method === "all" && { rowMode: "array" }) };
    return (await client.query(config).catch(explain)).rows;
  };
}

const transactionOn = memo((client: pg.PoolClient): Transaction => {
  const query = queryOn(client);
  const unnest = ({ columns }: Bulk) =>
    `unnest(${columns.map(({ type }, at) => `$${at + 1}::${sentAs(type)}[]`)}) given (${columnList(columns)})`;
  const given = ({ name, type }: Column) => `given."${name}"::${type}`;
  const send = (text: string, { columns, rows }: Bulk) => {
    const valuesAt = (at: number) => rows.map((row) => row[at]);
    const arrays = columns.map(({ type }, at) => binaryArray(type, valuesAt(at)));
    return query(text, arrays, "all", true);
  };
  return {
    query,
    script: async (sql) => void (await client.query(sql).catch(explain)),
    async insert(bulk, clause) {
      const { table, columns } = bulk;
      const text = `insert into "${table}" (${columnList(columns)}) select ${columns.map(given)} from ${unnest(bulk)} ${clause}`;
      return (await send(text, bulk)).flat() as number[];
    },
    async update(bulk) {
      const [key, ...columns] = bulk.columns;
      // With the last condition, a plan that was made for an empty table reads no more of a full one.
      const text = `update "${bulk.table}" stored set ${columns.map((column) => `"${column.name}" = ${given(column)}`)}
        from ${unnest(bulk)} where stored."${key?.name}" = given."${key?.name}" and stored."${key?.name}" = any($1)`;
      await send(text, bulk);
    },
    lock: async (key) => void (await query("select pg_advisory_xact_lock($1)", [key], "all", true)),
  };
});

function withoutPassword(url: string): string {
  if (!URL.canParse(url)) throw new UserError("PLAYTRAIL_DB is not a valid postgres:// URL.");
  const { protocol, username, host, pathname } = new URL(url);
  return `${protocol}//${username && `${username}@`}${host}${pathname}`;
}

/** `readUrl` is called for each new connection, so that rotated credentials need no restart. */
export function openPostgres(readUrl: () => string): Driver {
  const address = withoutPassword(readUrl());
  class Client extends pg.Client {
    constructor(config?: pg.ClientConfig) {
      super({ ...config, connectionString: readUrl(), connectionTimeoutMillis: 10_000 });
      // A lost connection also fails the query in hand, which reports it.
      this.on("error", () => {});
    }
  }
  const pool = (max: number) =>
    new pg.Pool({
      Client,
      max,
      // A new connection has to load its catalogue and make its plans, which takes longer than a page.
      min: 2,
      types,
      application_name: "playtrail",
      keepAlive: true,
      maxLifetimeSeconds: 1800,
      onConnect,
    }).on("error", () => {});
  // Two pools, so that a flood of batches cannot starve the pages.
  const readers = pool(6);
  const writers = pool(4);

  async function attempt<T>(work: (tx: Transaction) => Promise<T>, exclusive: boolean): Promise<T> {
    const client = await writers.connect().catch(explain);
    const tx = transactionOn(client);
    let broken = false;
    try {
      await tx.script(exclusive ? BEGIN_EXCLUSIVE : BEGIN);
      const result = await work(tx);
      await tx.script("commit");
      return result;
    } catch (error) {
      broken = await client.query("rollback").then(
        () => false,
        () => true,
      );
      throw error;
    } finally {
      client.release(broken);
    }
  }

  return {
    engine: "postgres",
    address,
    async query(...statement) {
      const client = await readers.connect().catch(explain);
      try {
        const rows = await queryOn(client)(...statement);
        client.release();
        return rows;
      } catch (error) {
        // The connection may be what failed.
        client.release(true);
        throw error;
      }
    },
    async transaction(work, exclusive) {
      for (let tries = 1; ; tries++) {
        try {
          return await attempt(work, exclusive);
        } catch (error) {
          if (tries === 5 || !(error instanceof pg.DatabaseError && error.code === DEADLOCK)) throw error;
          await setTimeout(Math.random() * 100);
        }
      }
    },
    maintain: async (sql) => void (await writers.query(sql).catch(explain)),
    close: async () => void (await Promise.all([readers.end(), writers.end()])),
  };
}
