/** The server's background jobs. */

import type { Store } from "../../../db/engine/store.ts";
import { MINUTE, SECOND } from "../../../db/model/time/duration.ts";
import { chooseHosts, type HostChoice } from "../../../db/read/scopes.ts";
import { finishDeletes } from "../../../db/write/delete.ts";
import { expireSilentRuns } from "../../../db/write/ingest/open-work.ts";
import { setRetired } from "../../../db/write/latest-hosts.ts";
import { applyRetention, currentPolicy, type RetentionPolicy } from "../../../db/write/retention.ts";
import { takeInSpool } from "../../../db/write/spool-intake.ts";
import type { Config } from "../config.ts";
import { log } from "../log.ts";
import { notificationJobs } from "./notifications.ts";
import type { BackgroundJob } from "./schedule.ts";

function spoolIntake(store: Store): BackgroundJob {
  const reported = new Set<string>();
  const run = async () => {
    for (const problem of (await takeInSpool(store)).problems) {
      if (!reported.has(problem)) log("warn", problem);
      reported.add(problem);
    }
  };
  return { name: "spool intake", every: SECOND / 2, run };
}

function expiry(store: Store, expireAfter: number): BackgroundJob {
  const started = Date.now();
  const run = async () => {
    // While no server was up, no controller could be heard from.
    if (Date.now() - started < Math.min(expireAfter, 2 * MINUTE)) return;
    const playbooks = await expireSilentRuns(store, expireAfter);
    if (playbooks.length) log("info", "runs expired", { playbooks });
  };
  return { name: "expiry", every: Math.min(expireAfter / 4, 30 * SECOND), run };
}

function retention(store: Store, fromSettings: RetentionPolicy | undefined): BackgroundJob {
  const run = async (stopping: AbortSignal) => {
    const policy = await currentPolicy(store);
    const runs = policy && (await applyRetention(store, policy, stopping));
    if (runs) log("info", "runs pruned", { runs });
  };
  return { name: "retention", every: Math.min(fromSettings?.keepFor ?? MINUTE, MINUTE), run };
}

function retirement(store: Store, rule: HostChoice): BackgroundJob {
  const run = async () => {
    const chosen = await chooseHosts(store, rule, false);
    await setRetired(store, "retention", chosen, true);
    if (chosen.length) log("info", "hosts retired", { hosts: chosen.length });
  };
  return { name: "retiring hosts", every: 10 * MINUTE, run };
}

export function backgroundJobs(store: Store, config: Config, publicUrl: string): BackgroundJob[] {
  return [
    spoolIntake(store),
    expiry(store, config.expireAfter),
    ...notificationJobs(store, config, publicUrl),
    retention(store, config.retention),
    ...(config.retirement ? [retirement(store, config.retirement)] : []),
    { name: "finishing deletes", every: 5 * SECOND, run: (stopping) => finishDeletes(store, stopping) },
    { name: "disk reserve", every: SECOND, run: store.driver.keepReserve },
  ];
}
