import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { messageOf, UserError } from "../model/errors.ts";
import { type Bulk, type Connection, columnList, type Driver, storable, type Transaction } from "./driver.ts";

const WRITERS_LOCK = 0x706c6179;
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

function queryOn(client: pg.Pool | pg.PoolClient): Connection["query"] {
  return async (text, params, method) => {
    const config = { text, values: params.map(storable), ...(method === "all" && { rowMode: "array" }) };
    return (await client.query(config).catch(explain)).rows;
  };
}

function transactionOn(client: pg.PoolClient): Transaction {
  const query = queryOn(client);
  const unnest = ({ columns }: Bulk) => `unnest(${columns.map(({ type }, at) => `$${at + 1}::${type}[]`).join()})`;
  const arrays = ({ columns, rows }: Bulk) => columns.map((_, at) => rows.map((row) => storable(row[at])));
  return {
    query,
    script: async (sql) => void (await client.query(sql).catch(explain)),
    async insert(bulk, clause) {
      const text = `insert into "${bulk.table}" (${columnList(bulk.columns)}) select * from ${unnest(bulk)} ${clause}`;
      return (await query(text, arrays(bulk), "all")).flat() as number[];
    },
    async update(bulk) {
      const [key, ...columns] = bulk.columns.map(({ name }) => `"${name}"`);
      const text = `update "${bulk.table}" stored set ${columns.map((name) => `${name} = given.${name}`).join()}
        from ${unnest(bulk)} given (${columnList(bulk.columns)}) where stored.${key} = given.${key}`;
      await query(text, arrays(bulk), "all");
    },
    lock: async (key) => void (await query("select pg_advisory_xact_lock($1)", [key], "all")),
  };
}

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
  // Compiling a plan takes longer than any query here runs.
  const onConnect = async (client: pg.ClientBase) => void (await client.query("set jit = off"));
  const pool = (max: number) =>
    new pg.Pool({
      Client,
      max,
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
      await tx.script(`begin; select pg_advisory_xact_lock${exclusive ? "" : "_shared"}(${WRITERS_LOCK}, 0)`);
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
    query: queryOn(readers),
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
