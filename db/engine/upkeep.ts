/** Work on a database's files, which differs by engine. */
import { messageOf } from "../model/errors.ts";
import { textColumn } from "./driver.ts";
import { purgePostgres } from "./postgres/purge.ts";
import { purgeSqlite } from "./sqlite/purge.ts";
import type { Store } from "./store.ts";

export interface Purged {
  /** Why deleted data may still be in the database's files. Empty when it is gone. */
  leftovers: string[];
  /** Where it may be outside them. */
  elsewhere: string;
}

/** Rewrites the tables, so that deleted data is gone from the files and not only from the rows. */
export async function purge({ engine, driver }: Store, tables: string[]): Promise<Purged> {
  const purging = engine === "sqlite" ? purgeSqlite(driver) : purgePostgres(driver, [...tables, "search_index"]);
  const copies = "Backups, exports and spools that were made before still hold it";
  return {
    leftovers: await purging.catch((error) => [`They could not be rewritten: ${messageOf(error)}`]),
    elsewhere:
      engine === "sqlite" ? `${copies}.` : `${copies}, and so does Postgres's write-ahead log until it is reused.`,
  };
}

/** What the engine finds wrong with its own pages and indexes. Postgres has no such check built in. */
export async function fileDamage({ engine, driver }: Store): Promise<string[]> {
  if (engine === "postgres") return [];
  const findings = await textColumn(driver, "pragma integrity_check(5)");
  return findings.filter((finding) => finding !== "ok").map((finding) => finding.replace(/\s+/g, " "));
}
