/** What a notification says of a run, and when two runs bring the same news. */
import { and, eq, lt, min, type SQL, sql } from "drizzle-orm";
import type { Reader, Row } from "../engine/store.ts";
import { pluck } from "../model/collections.ts";
import { errorPattern } from "../model/error-pattern.ts";
import { parseExposure } from "../model/exposure.ts";
import { keyOf } from "../model/key.ts";
import type { NotificationEvent } from "../model/notifications.ts";
import { FATAL_OUTCOMES, type ResultOutcome } from "../model/status.ts";
import { resultPlaces } from "../read/analysis/evidence.ts";
import { withOutcome } from "../read/pages/results.ts";
import { notices, playbooks, results, tasks } from "../schema/index.ts";

export type Run = Row<typeof playbooks>;

/** More distinct errors or changed tasks than these do not make a run any more distinct. */
const MAX_COMPARED = 100;

export async function findRun({ db }: Reader, id: number): Promise<Run | undefined> {
  return (await db.select().from(playbooks).where(eq(playbooks.id, id)))[0];
}

async function places(reader: Reader, rows: { id: number | null }[]) {
  const ids = pluck(rows, "id").map(Number);
  return ids.flatMap(await resultPlaces(reader, ids));
}

export async function firstResults(reader: Reader, run: Run, outcomes: readonly ResultOutcome[], limit: number) {
  const first = reader.db.select({ id: results.id }).from(results).where(withOutcome(run.id, outcomes));
  return places(reader, await first.orderBy(results.id).limit(limit));
}

/** One result for each task and error. */
async function distinctResults(reader: Reader, run: Run, outcomes: readonly ResultOutcome[]) {
  const rows = await reader.db
    .select({ id: min(results.id) })
    .from(results)
    .where(withOutcome(run.id, outcomes))
    .groupBy(results.taskId, results.errorKey)
    .orderBy(min(results.id))
    .limit(MAX_COMPARED);
  return places(reader, rows);
}

/** The secrets that this run's tasks printed, and that the same tasks printed in no earlier run of the playbook. */
export async function newExposures(reader: Reader, run: Run) {
  const exposuresWhere = (where: SQL | undefined) =>
    reader.db
      .select({ key: tasks.key, message: notices.message, task: min(tasks.name), resultId: min(notices.resultId) })
      .from(notices)
      .innerJoin(tasks, eq(tasks.id, notices.taskId))
      .innerJoin(playbooks, eq(playbooks.id, notices.playbookId))
      .where(and(eq(notices.kind, "exposure"), where))
      .groupBy(tasks.key, notices.message)
      .orderBy(sql`4`);
  const earlier = await exposuresWhere(and(eq(playbooks.historyKey, run.historyKey), lt(playbooks.id, run.id)));
  const known = new Set(earlier.map(({ key, message }) => `${key} ${message}`));
  return (await exposuresWhere(eq(playbooks.id, run.id)))
    .filter(({ key, message }) => !known.has(`${key} ${message}`))
    .map(({ task, resultId, message }) => ({ task: task ?? "", resultId, ...parseExposure(message) }));
}

/** What tells this news from other news of the same kind. Undefined when there is none after all. */
async function substanceOf(reader: Reader, run: Run, event: NotificationEvent): Promise<string[] | undefined> {
  // A machine that pulls often calls itself localhost, and has its real name in its errors.
  const plain = (text: string, host = "") => errorPattern(errorPattern(text, host), run.controller ?? "");
  if (event === "run.failed") {
    const failures = await distinctResults(reader, run, FATAL_OUTCOMES);
    const errors = failures.map(({ task, message, host }) => plain(`${task} ${message}`, host));
    return [run.outcome, ...(errors.length ? errors : [plain(run.error ?? "")])];
  }
  if (event === "drift.found") return (await distinctResults(reader, run, ["changed"])).map(({ task }) => plain(task));
  if (event !== "secret.exposed") return [];
  const exposures = await newExposures(reader, run);
  return exposures.length ? exposures.map(({ resultId: _, ...exposure }) => JSON.stringify(exposure)) : undefined;
}

/** Equal for the same news of one playbook, whichever hosts or machines it is about. */
export async function fingerprintOf(reader: Reader, run: Run, event: NotificationEvent): Promise<number | undefined> {
  const substance = await substanceOf(reader, run, event);
  return substance && keyOf(event, Number(run.checkMode), ...[...new Set(substance)].sort());
}
