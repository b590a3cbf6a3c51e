import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Connection, Driver, Engine } from "./engine/driver.ts";
import { UserError } from "./model/errors.ts";
import { packagePath, VERSION } from "./package.ts";

async function column(connection: Connection, query: string): Promise<string[]> {
  return (await connection.query(query, [], "all")).flat().map(String);
}

async function pendingMigrations(connection: Connection, engine: Engine, known: string[]): Promise<string[]> {
  const tables = await column(
    connection,
    engine === "sqlite"
      ? "select name from sqlite_schema where type = 'table'"
      : "select tablename from pg_tables where schemaname = current_schema()",
  );
  if (!tables.includes("playtrail_migrations")) {
    if (!tables.includes("playbooks")) return known;
    throw new UserError("it belongs to another program. Bring ARA's history in with `playtrail import`.");
  }
  const applied = await column(connection, "select name from playtrail_migrations");
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown) {
    throw new UserError(`a newer release wrote it (migration ${unknown}) and this is ${VERSION}. Upgrade Playtrail.`);
  }
  return known.filter((name) => !applied.includes(name));
}

/** Brings the database up to date in one transaction. Safe when several processes start at once. */
export async function migrate(driver: Driver): Promise<void> {
  const folder = packagePath("db/migrations", driver.engine);
  const known = readdirSync(folder)
    .filter((name) => name.endsWith(".sql"))
    .sort();
  if (!(await pendingMigrations(driver, driver.engine, known)).length) return;

  await driver.transaction(async (tx) => {
    const pending = await pendingMigrations(tx, driver.engine, known);
    await tx.script("create table if not exists playtrail_migrations (name text primary key, version text not null)");
    for (const name of pending) await tx.script(readFileSync(join(folder, name), "utf8"));
    const columns = ["name", "version"].map((name) => ({ name, type: "text" }));
    await tx.insert({ table: "playtrail_migrations", columns, rows: pending.map((name) => [name, VERSION]) }, "");
  }, true);
}
