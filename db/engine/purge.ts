import { statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { UserError } from "../model/errors.ts";
import type { Store } from "../store.ts";

const TABLES = "bodies, search_index, results, hosts, tasks, plays, files, records, notices, labels, playbooks";
const CHECKPOINT_TRIES = 300;

/** Rewrites the database, so that deleted data is gone from its files and not only from its tables. */
export async function purge({ engine, driver }: Store): Promise<void> {
  if (engine === "postgres") return driver.maintain(`vacuum (full, analyze) ${TABLES}`);

  // Until its segments are merged, FTS5 keeps the words of deleted rows.
  await driver.maintain("insert into search_index (search_index) values ('optimize')");
  await driver.maintain("vacuum");
  for (let tries = 0; tries < CHECKPOINT_TRIES; tries++) {
    await driver.maintain("pragma wal_checkpoint(truncate)");
    if (!statSync(`${driver.address}-wal`, { throwIfNoEntry: false })?.size) return;
    await setTimeout(100);
  }
  throw new UserError(
    "Another process keeps SQLite's log in use, and it may still hold the value. Stop it and scrub again.",
  );
}
