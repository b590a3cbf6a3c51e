import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../model/errors.ts";
import { packagePath, VERSION } from "../package.ts";
import { type Connection, type Driver, type Engine, textColumn } from "./driver.ts";
import type { Store, Writer } from "./store.ts";

async function pendingMigrations(connection: Connection, engine: Engine, known: string[]): Promise<string[]> {
  const tables = await textColumn(
    connection,
    engine === "sqlite"
      ? "select name from sqlite_schema where type = 'table'"
      : "select tablename from pg_tables where schemaname = current_schema()",
  );
  if (!tables.includes("playtrail_migrations")) {
    if (!tables.includes("playbooks")) return known;
    throw new UserError("it belongs to another program. Bring ARA's history in with `playtrail import`.");
  }
  const applied = await textColumn(connection, "select name from playtrail_migrations");
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown) {
    throw new UserError(`a newer release wrote it (migration ${unknown}) and this is ${VERSION}. Upgrade Playtrail.`);
  }
  return known.filter((name) => !applied.includes(name));
}

/** Brings the database up to date in one transaction. Safe when several processes start at once. */
export async function migrate(store: Store): Promise<void> {
  const { driver } = store;
  const folder = packagePath("db/migrations", driver.engine);
  const known = readdirSync(folder)
    .filter((name) => name.endsWith(".sql"))
    .sort();
  const due = await pendingMigrations(driver, driver.engine, known);
  if (!due.length) return;
  const [warning] = driver.warnings;
  if (warning && due.length === known.length) throw new UserError(warning);

  const apply = async (tx: Writer) => {
    const { raw } = tx;
    const pending = await pendingMigrations(raw, driver.engine, known);
    await raw.script("create table if not exists playtrail_migrations (name text primary key, version text not null)");
    for (const name of pending) await raw.script(readFileSync(join(folder, name), "utf8"));
    // A new database has nothing to fill in.
    if (pending.length < known.length) {
      const { BACKFILLS } = await import("./backfills.ts");
      for (const name of pending) await BACKFILLS[name]?.(tx);
    }
    const columns = ["name", "version"].map((name) => ({ name, type: "text" }));
    await raw.insert({ table: "playtrail_migrations", columns, rows: pending.map((name) => [name, VERSION]) }, "");
  };
  await store.write(apply, { exclusive: true, evenIfMoved: true });
}

/** The release that created the database. */
export async function firstRelease(driver: Driver): Promise<string> {
  const [version = VERSION] = await textColumn(
    driver,
    "select version from playtrail_migrations order by name limit 1",
  );
  return version;
}
