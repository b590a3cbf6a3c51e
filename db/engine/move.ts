/** Copies a whole SQLite database into an empty Postgres one, row by row and with its ids. */
import { getTableName } from "drizzle-orm";
import { getTableConfig, type PgTable } from "drizzle-orm/pg-core";
import { audit } from "../access/audit.ts";
import { indexStoredBodies } from "../bodies.ts";
import { UserError } from "../model/errors.ts";
import * as schema from "../schema/index.ts";
import { columnList } from "./driver.ts";
import { MOVED } from "./sqlite/driver.ts";
import { columnsOf, type Store, type Writer } from "./store.ts";

const MAX_ROWS = 2000;
/** Each of these can take megabytes. */
const MAX_LARGE_ROWS = 50;
const LARGE: PgTable[] = [schema.bodies, schema.progress, schema.records];

/** Each table after those that it refers to. Triggers fill the totals. */
function tablesInOrder(): PgTable[] {
  const ordered = new Set<PgTable>();
  const add = (table: PgTable) => {
    for (const key of getTableConfig(table).foreignKeys) add(key.reference().foreignTable);
    ordered.add(table);
  };
  for (const table of Object.values(schema)) add(table);
  ordered.delete(schema.runTotals);
  return [...ordered];
}

async function copyTable(from: Writer, to: Writer, table: PgTable, onRows: (count: number) => void): Promise<void> {
  const name = getTableName(table);
  const columns = columnsOf(table);
  const limit = LARGE.includes(table) ? MAX_LARGE_ROWS : MAX_ROWS;
  const select = `select rowid, ${columnList(columns)} from "${name}" where rowid > ? order by rowid limit ${limit}`;
  let after: unknown = -1;
  for (;;) {
    const page = (await from.raw.query(select, [after], "all")) as unknown[][];
    if (!page.length) return;
    after = page.at(-1)?.[0];
    const rows = page.map((row) => row.slice(1));
    await to.raw.insert({ table: name, columns, rows }, "");
    // Neither engine can read the other's search index.
    if (table === schema.bodies) {
      await indexStoredBodies(
        to,
        page.map(([id]) => Number(id)),
      );
    }
    onRows(rows.length);
  }
}

/** Also past the ids of deleted rows, so that no old link leads to a new run. */
async function continueIds(from: Writer, to: Writer): Promise<void> {
  const counters = (await from.raw.query(
    "select name, seq from sqlite_sequence where seq > 0",
    [],
    "all",
  )) as unknown[][];
  for (const counter of counters)
    await to.raw.query("select setval(pg_get_serial_sequence($1, 'id'), $2)", counter, "all");
}

async function requireEmpty(to: Writer, address: string): Promise<void> {
  for (const name of tablesInOrder().map(getTableName)) {
    if (!(await to.raw.query(`select 1 from "${name}" limit 1`, [], "all")).length) continue;
    throw new UserError(`${address} is not empty: it has ${name}. Give a new database, or use \`playtrail import\`.`);
  }
}

/**
 * Nothing is written to the source meanwhile, and afterwards it refuses all writes. A server that still runs on it so
 * acknowledges nothing that the copy lacks. Returns the number of rows of each table.
 */
export async function moveToPostgres(
  source: Store,
  target: Store,
  actor: string,
  onProgress: (table: string, rows: number) => void,
): Promise<Map<string, number>> {
  if (source.engine !== "sqlite") throw new UserError("`move` takes a SQLite database. For Postgres, use pg_dump.");
  const copied = new Map<string, number>();
  const copyAll = async (from: Writer, to: Writer) => {
    await requireEmpty(to, target.driver.address);
    copied.clear();
    for (const table of tablesInOrder()) {
      const name = getTableName(table);
      await copyTable(from, to, table, (count) => {
        copied.set(name, (copied.get(name) ?? 0) + count);
        onProgress(name, copied.get(name) ?? 0);
      });
    }
    await continueIds(from, to);
  };
  await source.write(async (from) => {
    await audit(from, actor, "database.move", target.driver.address);
    await target.write((to) => copyAll(from, to), { exclusive: true });
    await from.raw.script(`pragma application_id = ${MOVED}`);
  });
  await target.driver.maintain(`analyze search_index, ${tablesInOrder().map(getTableName)}`);
  return copied;
}

/** Lets a SQLite database that was moved take writes again. Returns whether it had been moved. */
export async function undoMove(store: Store, actor: string): Promise<boolean> {
  if (store.engine !== "sqlite") throw new UserError("Point PLAYTRAIL_DB at the SQLite file that was moved.");
  const undo = async (tx: Writer) => {
    const [mark] = (await tx.raw.query("pragma application_id", [], "all")).flat();
    if (mark !== MOVED) return false;
    await tx.raw.script("pragma application_id = 0");
    await audit(tx, actor, "database.unmove", store.driver.address);
    return true;
  };
  return store.write(undo, { evenIfMoved: true });
}
