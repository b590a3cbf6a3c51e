/** What a notification says. A webhook gets it as it is, and the other kinds are worded from it. */
import { randomUUID } from "node:crypto";
import { limitedTo } from "../../../db/engine/project-limit.ts";
import type { Store } from "../../../db/engine/store.ts";
import { FATAL_OUTCOMES } from "../../../db/model/status.ts";
import { iso } from "../../../db/model/time/calendar.ts";
import type { Delivery } from "../../../db/notifications/deliveries.ts";
import { findRun, firstResults, newExposures, type Run } from "../../../db/notifications/news.ts";
import { why } from "../../../db/read/why/index.ts";
import { logFault } from "../log.ts";

const RESULTS_SHOWN = 5;

const runShape = (run: Run) => ({
  id: run.id,
  uuid: run.uuid,
  name: run.name,
  status: run.status,
  outcome: run.outcome,
  controller: run.controller,
  user: run.user,
  error: run.error,
  playbook: run.relativePath,
  project: run.project,
  environment: run.environment || null,
  exit_code: run.exitCode,
  check_mode: run.checkMode,
  git_commit: run.gitCommit,
  started: iso(run.started),
  duration_ms: run.duration,
  failed: run.failed,
  unreachable: run.unreachable,
  changed: run.changed,
});

/** What most likely made the run fail, in one sentence. Whoever gets it may have no right to see another project. */
async function causeOf(store: Store, run: Run): Promise<string | null> {
  try {
    const { failures } = await why(limitedTo(store, [run.project]), run.id, 1);
    return failures[0]?.causes[0]?.summary ?? null;
  } catch (error) {
    // The failure must be announced in any case.
    logFault("cannot explain a failed run", error);
    return null;
  }
}

/** Undefined when the run was deleted meanwhile. */
export async function payloadOf(store: Store, { event, playbookId, count, created }: Delivery, publicUrl: string) {
  const run = await findRun(store, playbookId ?? 0);
  if (!run || event === "test") return undefined;
  const url = `${publicUrl}/playbooks/${run.id}`;
  const resultUrl = (id: number | null) => (id ? `${publicUrl}/results/${id}` : url);
  const failures = await firstResults(store, run, FATAL_OUTCOMES, RESULTS_SHOWN);
  const changes = event === "drift.found" ? await firstResults(store, run, ["changed"], RESULTS_SHOWN) : undefined;
  const exposures = event === "secret.exposed" ? (await newExposures(store, run)).slice(0, RESULTS_SHOWN) : undefined;
  return {
    id: `${run.uuid}:${event}`,
    event,
    url,
    count,
    since: iso(created),
    run: runShape(run),
    cause: event === "run.failed" ? await causeOf(store, run) : null,
    failures: failures.map(({ host, task, message, result_id }) => ({
      host,
      task,
      message,
      url: resultUrl(result_id),
    })),
    changes: changes?.map(({ host, task, result_id }) => ({ host, task, url: resultUrl(result_id) })),
    exposures: exposures?.map(({ resultId, ...exposure }) => ({ ...exposure, url: resultUrl(resultId) })),
  };
}

export const testPayload = (rule: string, publicUrl: string) => ({
  id: `${randomUUID()}:test`,
  event: "test" as const,
  url: `${publicUrl}/admin/notifications`,
  rule,
});

export type RunPayload = NonNullable<Awaited<ReturnType<typeof payloadOf>>>;
export type Payload = RunPayload | ReturnType<typeof testPayload>;
