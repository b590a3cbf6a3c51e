import { realpathSync, statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import type { Driver } from "../driver.ts";

const CHECKPOINT_TRIES = 300;

export async function purgeSqlite(driver: Driver): Promise<string[]> {
  // Until its segments are merged, FTS5 keeps the words of deleted rows.
  await driver.maintain("insert into search_index (search_index) values ('optimize')");
  await driver.maintain("vacuum");
  const log = `${realpathSync(driver.address)}-wal`;
  for (let tries = 0; tries < CHECKPOINT_TRIES; tries++) {
    await driver.maintain("pragma wal_checkpoint(truncate)");
    if (!statSync(log, { throwIfNoEntry: false })?.size) return [];
    await setTimeout(100);
  }
  return ["Another process keeps reading an older state, so SQLite's log cannot be emptied. Stop that process."];
}
