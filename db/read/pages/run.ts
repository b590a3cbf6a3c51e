/** One run, and the small things that belong to it. */

import { and, count, eq, getTableColumns, inArray, sql } from "drizzle-orm";
import type { Reader, Row } from "../../engine/store.ts";
import type { NoticeKind } from "../../model/status.ts";
import { files, hosts, notices, pendingHosts, playbooks, records, tasks } from "../../schema/index.ts";
import { labelsOfRuns } from "../lists/rows.ts";
import { type Paging, paged } from "../paging.ts";
import { lastSteps, latestSteps } from "../progress.ts";
import { fileOfTask, taskPlace } from "./columns.ts";

// Only the write path needs the list of sequence numbers, which can be long.
const { received: _received, ...RUN_COLUMNS } = getTableColumns(playbooks);

export type Run = Omit<Row<typeof playbooks>, "received"> & { title: string; labels: string[] };

export async function findRun(reader: Reader, id: number): Promise<Run | undefined> {
  const [[run], labelsOf] = await Promise.all([
    reader.db.select(RUN_COLUMNS).from(playbooks).where(eq(playbooks.id, id)),
    labelsOfRuns(reader, [id]),
  ]);
  return run && { ...run, title: run.name || run.relativePath, labels: labelsOf(id) };
}

const STEPS_SHOWN = 30;

/** The hosts that are on a task, or were when the run was cut short. Those that have waited longest come first. */
export async function busyHosts(reader: Reader, runId: number) {
  const { db } = reader;
  const ofRun = eq(pendingHosts.playbookId, runId);
  const [all] = await db.select({ hosts: count() }).from(pendingHosts).where(ofRun);
  const query = db
    .select({
      id: pendingHosts.id,
      started: pendingHosts.started,
      hostId: hosts.id,
      host: hosts.name,
      taskId: tasks.id,
      task: tasks.name,
      place: taskPlace,
    })
    .from(pendingHosts)
    .innerJoin(hosts, eq(hosts.id, pendingHosts.hostId))
    .innerJoin(tasks, eq(tasks.id, pendingHosts.taskId))
    .leftJoin(files, fileOfTask)
    .where(ofRun)
    .orderBy(pendingHosts.started, pendingHosts.id);
  const page = await paged(query, { page: 1, size: 40 }, all?.hosts);
  const latest = await latestSteps(
    reader,
    page.rows.map(({ id }) => id),
  );
  const steps = page.rows.length ? await lastSteps(reader, runId, STEPS_SHOWN + 1) : [];
  return { ...page, latest, steps: steps.slice(0, STEPS_SHOWN).reverse(), moreSteps: steps.length > STEPS_SHOWN };
}

export type BusyHosts = Awaited<ReturnType<typeof busyHosts>>;

export const WARNING_KINDS: NoticeKind[] = ["warning", "deprecation", "exception"];

export async function countNotices({ db }: Reader, runId: number): Promise<Map<NoticeKind, number>> {
  const rows = await db
    .select({ kind: notices.kind, rows: count() })
    .from(notices)
    .where(eq(notices.playbookId, runId))
    .groupBy(notices.kind);
  return new Map(rows.map(({ kind, rows }) => [kind, rows]));
}

export function listNotices({ db }: Reader, runId: number, kinds: NoticeKind[], paging: Paging) {
  const { id, kind, message, version, resultId } = notices;
  const query = db
    .select({
      id,
      kind,
      message,
      version,
      resultId,
      count: notices.count,
      taskId: notices.taskId,
      task: tasks.name,
      ...taskPlace,
      namedFile: notices.file,
      namedLine: notices.line,
    })
    .from(notices)
    .leftJoin(tasks, eq(tasks.id, notices.taskId))
    .leftJoin(files, fileOfTask)
    // The expression keeps the engines off the index of kinds, which spans all runs.
    .where(and(eq(notices.playbookId, runId), inArray(sql`${kind} || ''`, kinds)))
    .orderBy(id);
  return paged(query, paging);
}

export type NoticeRow = Awaited<ReturnType<typeof listNotices>>["rows"][number];

export function listRecords({ db }: Reader, run: Run, paging: Paging) {
  const query = db.select().from(records).where(eq(records.playbookId, run.id)).orderBy(records.id);
  return paged(query, paging, run.records);
}

export type RecordRow = Row<typeof records>;

export async function findRecord({ db }: Reader, id: number): Promise<RecordRow | undefined> {
  return (await db.select().from(records).where(eq(records.id, id)))[0];
}
