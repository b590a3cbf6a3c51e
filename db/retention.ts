/** Which runs have outlived the settings. With none set, all are kept. */
import { and, gt, lt, or, sql } from "drizzle-orm";
import { audit } from "./audit.ts";
import { deleteRun } from "./delete.ts";
import { UserError } from "./model/errors.ts";
import { playbooks } from "./schema/index.ts";
import { countSetting, durationSetting } from "./settings.ts";
import type { Reader, Store } from "./store.ts";

export interface RetentionPolicy {
  keepFor?: number;
  /** For each playbook. */
  keepRuns?: number;
  /** A failed or expired run lives at least this long, whatever the other two say. */
  keepFailedFor?: number;
}

const RUNS_PER_ROUND = 200;

export function retentionPolicy(): RetentionPolicy | undefined {
  const policy = {
    keepFor: durationSetting("KEEP_FOR"),
    keepRuns: countSetting("KEEP_RUNS"),
    keepFailedFor: durationSetting("KEEP_FAILED_FOR"),
  };
  if (policy.keepFailedFor && !policy.keepFor && !policy.keepRuns) {
    throw new UserError(
      "PLAYTRAIL_KEEP_FAILED_FOR lengthens PLAYTRAIL_KEEP_FOR or PLAYTRAIL_KEEP_RUNS, and neither is set.",
    );
  }
  if (policy.keepFailedFor && policy.keepFailedFor < (policy.keepFor ?? 0)) {
    throw new UserError("PLAYTRAIL_KEEP_FAILED_FOR must not be shorter than PLAYTRAIL_KEEP_FOR.");
  }
  return policy.keepFor || policy.keepRuns ? policy : undefined;
}

async function outlived(reader: Reader, { keepFor, keepRuns, keepFailedFor }: RetentionPolicy): Promise<number[]> {
  const now = Date.now();
  // With ansible-pull each machine has a history of its own. Pinned and running runs take no place.
  const ranked = reader.db
    .select({
      id: playbooks.id,
      started: playbooks.started,
      status: playbooks.status,
      place: sql<number>`row_number() over (
        partition by ${playbooks.key}, case when ${playbooks.kind} = 'pull' then ${playbooks.controller} end
        order by ${playbooks.started} desc, ${playbooks.id} desc)`.as("place"),
    })
    .from(playbooks)
    .where(sql`not ${playbooks.pinned} and ${playbooks.status} <> 'running'`)
    .as("ranked");
  const due = or(
    keepFor ? lt(ranked.started, now - keepFor) : undefined,
    keepRuns ? gt(ranked.place, keepRuns) : undefined,
  );
  const unprotected = keepFailedFor
    ? or(sql`${ranked.status} not in ('failed', 'expired')`, lt(ranked.started, now - keepFailedFor))
    : undefined;
  const rows = await reader.db
    .select({ id: ranked.id })
    .from(ranked)
    .where(and(due ?? sql`false`, unprotected))
    .orderBy(ranked.started)
    .limit(RUNS_PER_ROUND);
  return rows.map(({ id }) => id);
}

/** Returns how many runs it deleted. */
export async function applyRetention(store: Store, policy: RetentionPolicy, stopping?: AbortSignal): Promise<number> {
  let total = 0;
  for (let ids = await outlived(store, policy); ids.length && !stopping?.aborted; ids = await outlived(store, policy)) {
    const deleted: number[] = [];
    for (const id of ids) {
      if (!stopping?.aborted && (await deleteRun(store, id, { unlessPinned: true }))) deleted.push(id);
    }
    if (deleted.length) await store.write((tx) => audit(tx, "retention", "playbook.delete", deleted.join(", ")));
    total += deleted.length;
  }
  // The file shrinks when the log is written back.
  if (total && store.engine === "sqlite") await store.driver.maintain("pragma wal_checkpoint(truncate)");
  return total;
}
