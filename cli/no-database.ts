/** Reading creates no database: at a mistyped path it would hide the mistake, and take runs out of the spool. */
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { databaseSetting, openStore, sqlitePathOf } from "../db/engine/open.ts";
import type { Store } from "../db/engine/store.ts";
import { UserError } from "../db/model/errors.ts";
import { secretSetting, setting } from "../db/model/settings.ts";
import { hasLocalRuns } from "../db/write/spool-intake.ts";
import { note } from "./log.ts";

/**
 * The path of the SQLite file, if it is not there and should not be made. One in the home folder is made once a run
 * waits there, because that run shows the folder to be the right one. One that PLAYTRAIL_DB names must exist.
 */
export async function missingDatabase(): Promise<string | undefined> {
  const path = sqlitePathOf(databaseSetting());
  if (path === undefined || existsSync(path)) return undefined;
  if (!secretSetting("DB")) return (await hasLocalRuns()) ? undefined : path;
  throw new UserError(
    `There is no database at ${path}. Check PLAYTRAIL_DB. If it is right, \`playtrail serve\` creates it, and so does \`playtrail spool flush\` when runs wait.`,
  );
}

export const noteMissing = (path: string): void =>
  note(`There is no database at ${path} yet.${setting("HOME") ? " PLAYTRAIL_HOME names that folder." : ""}`);

/** An empty database that lasts as long as the command, so that it answers as a new one would. */
export async function openStandIn(missing: string): Promise<Store> {
  const folder = mkdtempSync(join(tmpdir(), "playtrail-empty-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const store = await openStore(() => join(folder, "playtrail.db"));
  return { ...store, driver: { ...store.driver, address: missing } };
}
