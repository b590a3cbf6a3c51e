/** Statements on one pooled connection, and what its errors mean. */
import pg from "pg";
import { messageOf, UserError } from "../../model/errors.ts";
import { type Bulk, type Column, columnList, storable, type Transaction, unavailable } from "../driver.ts";
import type { Monitor } from "./monitor.ts";

/** Postgres holds each named statement's plan for as long as the connection lives. */
const MAX_NAMED = 200;
const names = new Map<string, string>();

function nameOf(text: string): string | undefined {
  if (!names.has(text) && names.size < MAX_NAMED) names.set(text, `playtrail_${names.size}`);
  return names.get(text);
}

/** Turns a fault of the server or the network into a 503, and leaves any other error as it is. */
export function explained(error: unknown): unknown {
  if (error instanceof UserError) return error;
  if (!(error instanceof pg.DatabaseError)) {
    const isNetwork = "syscall" in Object(error) || error instanceof AggregateError;
    return isNetwork || /connect|timeout|ssl|certificate/i.test(String(error)) ? unavailable(messageOf(error)) : error;
  }
  const code = error.code ?? "";
  if (code === "25006") return unavailable(`Postgres is read-only: ${error.message}`);
  // A full disk, or one that fails.
  if (/^(53100|58)/.test(code)) return unavailable(error.message, { write_failed: true });
  // A connection, a login, a shortage, a shutdown, an idle transaction, the database's name, or its encoding.
  return /^(08|28|53|57P|25P03|3D|22P05)/.test(code) ? unavailable(error.message) : error;
}

/** `pid` is the server's process. It is undefined behind a pooler, where each statement may go to another one. */
export function statementsOn(client: pg.PoolClient, monitor: Monitor, pid: number | undefined): Transaction {
  const send = (config: pg.QueryConfig) =>
    monitor.watch(client.query(config), pid).catch((error) => Promise.reject(explained(error)));

  const query: Transaction["query"] = async (text, params, method, recurring) => {
    const name = recurring && pid !== undefined ? nameOf(text) : undefined;
    const config = { text, name, values: params.map(storable), rowMode: method === "all" ? "array" : undefined };
    return (await send(config)).rows;
  };

  // Each column goes as one array, so that the statement is the same for any number of rows.
  const unnest = ({ columns }: Bulk) =>
    `unnest(${columns.map(({ type }, at) => `$${at + 1}::${type}[]`)}) given (${columnList(columns)})`;
  const given = ({ name }: Column) => `given."${name}"`;
  const sendBulk = (text: string, { columns, rows }: Bulk) => {
    const arrays = columns.map((_, at) => rows.map((row) => storable(row[at])));
    return query(text, arrays, "all", true);
  };

  return {
    query,
    script: async (text) => void (await send({ text })),
    async insert(bulk, clause) {
      const { table, columns } = bulk;
      const text = `insert into "${table}" (${columnList(columns)}) select * from ${unnest(bulk)} ${clause}`;
      return (await sendBulk(text, bulk)).flat() as number[];
    },
    async update(bulk) {
      const [key, ...columns] = bulk.columns;
      // With the last condition, a plan that was made for an empty table reads no more of a full one.
      const text = `update "${bulk.table}" stored set ${columns.map((column) => `"${column.name}" = ${given(column)}`)}
        from ${unnest(bulk)} where stored."${key?.name}" = given."${key?.name}" and stored."${key?.name}" = any($1)`;
      await sendBulk(text, bulk);
    },
    async lock(keys) {
      await query("select pg_advisory_xact_lock(key) from unnest($1::bigint[]) key", [[keys].flat()], "all", true);
    },
  };
}
