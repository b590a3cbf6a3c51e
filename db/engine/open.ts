import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf, UserError } from "../model/errors.ts";
import { expandPath, homeFolder, secretSetting } from "../model/settings.ts";
import { type Driver, UNAVAILABLE } from "./driver.ts";
import { migrate } from "./migrate.ts";
import { isConnectionString } from "./postgres/connection-string.ts";
import { type Store, storeOn } from "./store.ts";

export const databaseSetting = (): string => secretSetting("DB") ?? join(homeFolder(), "playtrail.db");

/** Another program's connection string. As a file's name, it would show its password to everyone. */
const FOREIGN = /:\/\/|^postgres(ql)?:|^jdbc:|\b(password|pwd|host|server)\s*=|^[^/]*:[^/]*@/i;

/** The SQLite file that `location` names, or undefined for Postgres. No error quotes it: it may hold a password. */
export function sqlitePathOf(location: string): string | undefined {
  const isFile = !/^\w+:\/\//.test(location) && existsSync(expandPath(location));
  if (isConnectionString(location)) {
    if (!isFile) return undefined;
    throw new UserError(
      "A SQLite file in this folder has PLAYTRAIL_DB's connection string as its name, and may hold runs. Rename it, then bring it to Postgres with `playtrail move`.",
    );
  }
  if (isFile || !FOREIGN.test(location)) return expandPath(location);
  throw new UserError("PLAYTRAIL_DB must be a SQLite file's path or a postgres:// URL, or libpq's keyword=value form.");
}

/** False for a SQLite file that opening would create. */
export function databaseExists(): boolean {
  const path = sqlitePathOf(databaseSetting());
  return path === undefined || existsSync(path);
}

/** Opens and migrates the database that `locate` names. */
export async function openStore(locate: () => string = databaseSetting): Promise<Store> {
  const path = sqlitePathOf(locate());
  // Only the engine in use is loaded, which keeps the CLI's start short.
  const address = path ?? (await import("./postgres/driver.ts")).postgresAddress(locate());
  let driver: Driver | undefined;
  try {
    driver = path
      ? await (await import("./sqlite/driver.ts")).openSqlite(path)
      : await (await import("./postgres/driver.ts")).openPostgres(locate);
    const store = storeOn(driver);
    await migrate(store);
    return store;
  } catch (error) {
    await driver?.close();
    const cause = messageOf(error).replace(UNAVAILABLE, "");
    const remedy = !path && /certificate|\bSSL\b/.test(cause) ? " (see sslmode and sslrootcert in PLAYTRAIL_DB)" : "";
    throw new UserError(`Cannot open the database ${address}: ${cause}${remedy}`, 503);
  }
}
