/** Which runs have outlived the settings. With none set, all are kept. */

import { and, eq, gt, lt, or, sql } from "drizzle-orm";
import { audit } from "../access/audit.ts";
import type { Reader, Store } from "../engine/store.ts";
import { UserError } from "../model/errors.ts";
import { countSetting, longDurationSetting } from "../model/settings.ts";
import { inWords } from "../model/time/duration.ts";
import { playbooks, storedSettings } from "../schema/index.ts";
import { deleteRun } from "./delete.ts";

export interface RetentionPolicy {
  keepFor?: number;
  /** For each playbook. */
  keepRuns?: number;
  /** A failed or expired run lives at least this long, whatever the other two say. */
  keepFailedFor?: number;
}

const RUNS_PER_ROUND = 200;

/** Undefined when it deletes nothing. `names` are what the user calls the three. */
function checked(policy: RetentionPolicy, names: Record<keyof RetentionPolicy, string>): RetentionPolicy | undefined {
  if (policy.keepFailedFor && !policy.keepFor && !policy.keepRuns) {
    throw new UserError(`${names.keepFailedFor} lengthens ${names.keepFor} or ${names.keepRuns}, and neither is set.`);
  }
  if (policy.keepFailedFor && policy.keepFailedFor < (policy.keepFor ?? 0)) {
    throw new UserError(`${names.keepFailedFor} must not be shorter than ${names.keepFor}.`);
  }
  return policy.keepFor || policy.keepRuns ? policy : undefined;
}

/** The one in the environment. */
export function retentionPolicy(): RetentionPolicy | undefined {
  const policy = {
    keepFor: longDurationSetting("KEEP_FOR"),
    keepRuns: countSetting("KEEP_RUNS"),
    keepFailedFor: longDurationSetting("KEEP_FAILED_FOR"),
  };
  const names = {
    keepFor: "PLAYTRAIL_KEEP_FOR",
    keepRuns: "PLAYTRAIL_KEEP_RUNS",
    keepFailedFor: "PLAYTRAIL_KEEP_FAILED_FOR",
  };
  return checked(policy, names);
}

const STORED = eq(storedSettings.name, "retention");

/** The one in the environment, or else the one that an admin has stored. */
export async function currentPolicy({ db }: Reader): Promise<RetentionPolicy | undefined> {
  return retentionPolicy() ?? (await db.select().from(storedSettings).where(STORED))[0]?.value;
}

/** What `storePolicy` would store. */
export function storablePolicy(given: RetentionPolicy): RetentionPolicy | undefined {
  if (retentionPolicy()) throw new UserError("The PLAYTRAIL_KEEP_* settings decide here. Change or unset them.", 409);
  return checked(given, {
    keepFor: "a limit by age",
    keepRuns: "one by number",
    keepFailedFor: "The time to keep failed runs",
  });
}

export function storePolicy(store: Store, actor: string, policy: RetentionPolicy | undefined): Promise<void> {
  return store.write(async (tx) => {
    const rows = policy ? [{ name: "retention", value: policy }] : [];
    await tx.upsert(storedSettings, rows, "(name) do update set value = excluded.value");
    if (!policy) await tx.db.delete(storedSettings).where(STORED);
    await audit(tx, actor, "retention.set", describePolicy(policy));
  });
}

export function describePolicy(policy: RetentionPolicy | undefined): string {
  if (!policy) return "Retention is off: all runs are kept.";
  const { keepFor, keepRuns, keepFailedFor } = policy;
  const reasons = [
    keepFor && `it is older than ${inWords(keepFor)}`,
    keepRuns && `it is not among the newest ${keepRuns} of its playbook`,
  ];
  const failed = keepFailedFor ? ` A failed or expired run is kept for at least ${inWords(keepFailedFor)}.` : "";
  return `Retention deletes a run when ${reasons.filter(Boolean).join(", or when ")}.${failed} Pinned and running runs are kept.`;
}

/** The runs that are due, oldest first. */
export function outlived(reader: Reader, { keepFor, keepRuns, keepFailedFor }: RetentionPolicy) {
  const now = Date.now();
  // With ansible-pull each machine has a history of its own. Pinned and running runs take no place.
  const ranked = reader.db
    .select({
      id: playbooks.id,
      path: playbooks.path,
      started: playbooks.started,
      status: playbooks.status,
      place: sql<number>`row_number() over (
        partition by ${playbooks.historyKey}, case when ${playbooks.kind} = 'pull' then ${playbooks.controller} end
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
  return reader.db
    .select({ id: ranked.id, path: ranked.path, started: ranked.started })
    .from(ranked)
    .where(and(due ?? sql`false`, unprotected))
    .orderBy(ranked.started);
}

/** Returns how many runs it deleted. */
export async function applyRetention(store: Store, policy: RetentionPolicy, stopping?: AbortSignal): Promise<number> {
  let total = 0;
  while (!stopping?.aborted) {
    const due = await outlived(store, policy).limit(RUNS_PER_ROUND);
    if (!due.length) break;
    const deleted: number[] = [];
    for (const { id } of due) {
      if (!stopping?.aborted && (await deleteRun(store, id, { unlessPinned: true }))) deleted.push(id);
    }
    if (deleted.length) await store.write((tx) => audit(tx, "retention", "playbook.delete", deleted.join(", ")));
    total += deleted.length;
  }
  return total;
}
