import { join } from "node:path";
import type { Driver } from "./engine/driver.ts";
import { migrate } from "./migrate.ts";
import { messageOf, UserError } from "./model/errors.ts";
import { expandPath, homeFolder, secretSetting } from "./settings.ts";
import { type Store, storeOn } from "./store.ts";

export const databaseSetting = (): string => secretSetting("DB") ?? join(homeFolder(), "playtrail.db");

/** Opens and migrates the database that `locate` names: a SQLite path or a postgres:// URL. */
export async function openStore(locate: () => string = databaseSetting): Promise<Store> {
  const location = locate();
  const scheme = /^([a-z][a-z0-9+]*):\/\//i.exec(location)?.[1]?.toLowerCase();
  if (scheme && scheme !== "postgres" && scheme !== "postgresql") {
    throw new UserError(`PLAYTRAIL_DB must be a SQLite file's path or a postgres:// URL, not a ${scheme}:// URL.`);
  }
  let driver: Driver | undefined;
  try {
    // Only the engine in use is loaded, which keeps the CLI's start short.
    driver = scheme
      ? (await import("./engine/postgres.ts")).openPostgres(locate)
      : await (await import("./engine/sqlite.ts")).openSqlite(expandPath(location));
    await migrate(driver);
    return storeOn(driver);
  } catch (error) {
    await driver?.close();
    if (scheme && !driver) throw error;
    const cause = messageOf(error).replace("The database is not available: ", "");
    throw new UserError(`Cannot open the database ${driver?.address ?? location}: ${cause}`, 503);
  }
}
