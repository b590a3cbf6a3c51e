import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { memo } from "../../model/collections.ts";
import { messageOf, UserError, userErrorIn } from "../../model/errors.ts";
import { type Driver, type Transaction, unavailable } from "../driver.ts";
import { isCrowded, Monitor } from "./monitor.ts";
import { explained, statementsOn } from "./statements.ts";
import { destinationOf } from "./targets.ts";

const WRITERS_LOCK = 0x706c6179;
// A server that has vanished must not keep its locks, and a commit that is acknowledged must be on disk.
const START = `begin; set local idle_in_transaction_session_timeout = '2min';
  select set_config('synchronous_commit', 'local', true) where current_setting('synchronous_commit') = 'off'`;
// Such a transaction only looks rows up, and its plans are kept while the tables grow.
const BEGIN = `${START}; set local enable_seqscan = off; select pg_advisory_xact_lock_shared(${WRITERS_LOCK}, 0)`;
const BEGIN_EXCLUSIVE = `${START}; select pg_advisory_xact_lock(${WRITERS_LOCK}, 0)`;
const DEADLOCK = "40P01";
const MAX_TRIES = 5;
const CLOSE_TIMEOUT_MS = 1000;
/** SQL_ASCII converts nothing, and so gives UTF-8 back as it came. */
const UTF8_ENCODINGS = ["UTF8", "SQL_ASCII"];
const { INT8, NUMERIC } = pg.types.builtins;

// Counts, sums and times are all below 2^53.
const types: pg.CustomTypesConfig = {
  getTypeParser: (type: number) => (type === INT8 || type === NUMERIC ? Number : pg.types.getTypeParser(type)),
};

/** The server's process, for connections that reach Postgres itself. A pooler makes up its own number. */
const processIds = new WeakMap<pg.ClientBase, number>();

async function onConnect(client: pg.ClientBase): Promise<void> {
  // Compiling a plan takes longer than any query here runs.
  const { rows } = await client.query("select set_config('jit', 'off', false), pg_backend_pid() as pid");
  if (rows[0].pid === Reflect.get(client, "processID")) processIds.set(client, rows[0].pid);
}

function poolOf(monitor: Monitor, max: number): pg.Pool {
  class Client extends pg.Client {
    constructor() {
      super({ ...monitor.target(), types });
      // A lost connection also fails the query in flight, which reports it.
      this.on("error", () => {});
    }
  }
  // A new connection has to load its catalogue and make its plans, which takes longer than a page. So two stay open.
  return new pg.Pool({ Client, max, min: 2, maxLifetimeSeconds: 1800, onConnect }).on("error", () => {});
}

const isDeadlock = (error: unknown): boolean =>
  [error, (error as Error).cause].some((cause) => cause instanceof pg.DatabaseError && cause.code === DEADLOCK);

export function postgresAddress(connectionString: string): string {
  try {
    return destinationOf(connectionString).address;
  } catch (error) {
    throw new UserError(`The Postgres connection string cannot be used: ${messageOf(error)}`);
  }
}

/** `readConnectionString` is called for each new connection, so that rotated credentials need no restart. */
export async function openPostgres(readConnectionString: () => string): Promise<Driver> {
  const monitor = new Monitor(() => destinationOf(readConnectionString()));
  const { encoding } = await monitor.firstStatus();
  // Two pools, so that a flood of batches cannot starve the pages.
  const readers = poolOf(monitor, 6);
  const writers = poolOf(monitor, 4);
  const statementsOf = memo((client: pg.PoolClient) => statementsOn(client, monitor, processIds.get(client)));

  async function withConnection<T>(pool: pg.Pool, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const connecting = pool.connect();
    try {
      const client = await monitor.watch(connecting).catch((error) => Promise.reject(explained(error)));
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      const isOutage = userErrorIn(error)?.status === 503;
      // After an outage the connection is dropped: it may be what failed, or lead to a server that is now a standby.
      connecting.then((client) => client.release(isOutage)).catch(() => {});
      if (isOutage) monitor.status().catch(() => {});
      throw error;
    }
  }

  const attempt = <T>(work: (tx: Transaction) => Promise<T>, exclusive = false) =>
    withConnection(writers, async (client) => {
      const tx = statementsOf(client);
      try {
        await tx.script(exclusive ? BEGIN_EXCLUSIVE : BEGIN);
        const result = await work(tx);
        await tx.script("commit");
        return result;
      } catch (error) {
        if (userErrorIn(error)?.status !== 503) await tx.script("rollback");
        throw error;
      }
    });

  const encodingProblem = `its encoding is ${encoding}, which cannot hold all text. Make one with \`createdb --encoding UTF8 --template template0\`.`;
  return {
    engine: "postgres",
    address: postgresAddress(readConnectionString()),
    warnings: UTF8_ENCODINGS.includes(encoding) ? [] : [encodingProblem],
    query: (...statement) => withConnection(readers, (client) => statementsOf(client).query(...statement)),
    async transaction(work, { exclusive }) {
      for (let tries = 1; ; tries++) {
        try {
          return await attempt(work, exclusive);
        } catch (error) {
          if (tries === MAX_TRIES || !isDeadlock(error)) throw error;
          await setTimeout(Math.random() * 100);
        }
      }
    },
    maintain: (sql, lockTimeout = 0) =>
      withConnection(writers, async (client) => {
        const { script } = statementsOf(client);
        await script(`set lock_timeout = ${lockTimeout}`);
        await script(sql).finally(() => script("reset lock_timeout"));
      }),
    requireIntact: () => {},
    async checkHealth() {
      try {
        if ((await monitor.status()).readOnly) throw unavailable("Postgres is read-only.");
      } catch (error) {
        // It answers, and the pools have their connections.
        if (!isCrowded(error)) throw explained(error);
      }
    },
    keepReserve: async () => {},
    async close() {
      // A silent server never confirms the end of a connection.
      const timeout = setTimeout(CLOSE_TIMEOUT_MS, null, { ref: false });
      await Promise.race([Promise.all([readers.end(), writers.end()]), timeout]);
    },
  };
}
