/** VACUUM FULL reports success also when it has skipped a table, or has copied deleted rows. So each step is checked. */
import { setTimeout } from "node:timers/promises";
import { messageOf } from "../../model/errors.ts";
import { type Driver, textColumn } from "../driver.ts";

const WAIT_MS = 30_000;
/** A waiting rewrite blocks every page behind it. */
const LOCK_TIMEOUT_MS = 15_000;

// A write in any database holds back the snapshots of this one. Autovacuum, which has no user, gives way by itself.
const OLDER_READERS = `
  select 'process ' || pid || coalesce(' (' || nullif(application_name, '') || ')', '') from pg_stat_activity
  where pid <> pg_backend_pid() and usesysid is not null and (
    age(backend_xid) > age($1::xid)
    or (age(backend_xmin) > age($1::xid) and coalesce(datname, current_database()) = current_database()))
  union all select 'the replication slot ' || slot_name from pg_replication_slots
  where age(xmin) > age($1::xid) or ($2 and age(catalog_xmin) > age($1::xid))
  union all select 'the prepared transaction ' || gid from pg_prepared_xacts where age(transaction) > age($1::xid)
  union all select 'the setting vacuum_defer_cleanup_age' where current_setting('vacuum_defer_cleanup_age', true) <> '0'`;

/** Waits until nothing can still see the rows that were deleted so far. Returns what still can. */
async function olderReaders(driver: Driver, { inCatalogue }: { inCatalogue: boolean }): Promise<string[]> {
  const [next] = await textColumn(driver, "select pg_current_xact_id()::xid");
  const deadline = Date.now() + WAIT_MS;
  for (;;) {
    const readers = await textColumn(driver, OLDER_READERS, next, inCatalogue);
    if (!readers.length || Date.now() > deadline) return readers;
    await setTimeout(200);
  }
}

/** Returns the tables that were skipped, as happens to those of another owner. */
async function rewrite(driver: Driver, tables: string[], options: string): Promise<string[]> {
  const fileOf = async (table: string) => String(await textColumn(driver, "select pg_relation_filenode($1)", table));
  const skipped: string[] = [];
  for (const table of tables) {
    const before = await fileOf(table);
    await driver.maintain(`vacuum (${options}) ${table}`, LOCK_TIMEOUT_MS);
    if ((await fileOf(table)) === before) skipped.push(table);
  }
  return skipped;
}

/** ANALYZE leaves the samples of a table that is now empty. Changing a column's type drops them, also to the same. */
async function dropOldSamples(driver: Driver, tables: string[]): Promise<void> {
  for (const table of tables) {
    if ((await textColumn(driver, `select 1 from ${table} limit 1`)).length) continue;
    const changes = await textColumn(
      driver,
      `select format('alter %I type %s', column_name, udt_name) || coalesce(' collate "' || collation_name || '"', '')
      from information_schema.columns where table_schema = current_schema() and table_name = $1
      and udt_name in ('text', 'bytea', 'tsvector') and column_name <> 'status'`,
      table,
    );
    if (changes.length) await driver.maintain(`alter table ${table} ${changes}`, LOCK_TIMEOUT_MS);
  }
}

async function purgeInSteps(driver: Driver, tables: string[]): Promise<string | undefined> {
  const readers = await olderReaders(driver, { inCatalogue: false });
  if (readers.length) return `Postgres keeps the old rows for ${readers.join(", ")}. End that first.`;
  const skipped = await rewrite(driver, tables, "full, analyze");
  if (skipped.length) return `This role may not rewrite the tables ${skipped.join(", ")}. Scrub as their owner.`;

  await dropOldSamples(driver, tables);
  const samples = "pg_statistic keeps old samples of the columns";
  const later = await olderReaders(driver, { inCatalogue: true });
  if (later.length) return `${samples} for ${later.join(", ")}. End that first.`;
  if (!(await rewrite(driver, ["pg_catalog.pg_statistic"], "full")).length) return undefined;
  return `${samples}, and only the database's owner may rewrite it. Scrub as that role.`;
}

export async function purgePostgres(driver: Driver, tables: string[]): Promise<string[]> {
  const left = await purgeInSteps(driver, tables).catch((error) => {
    if (error.code !== "55P03") throw error;
    return `Another session holds a table open, as pg_dump does (${messageOf(error)}). End that first.`;
  });
  return left ? [left] : [];
}
