/** The run list. */
import { and, asc, count, eq, inArray, max, type SQL, sql } from "drizzle-orm";
import { prepared } from "../../engine/prepared.ts";
import { among, total } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { pick, pluck } from "../../model/collections.ts";
import { RUN_STATUSES, type RunStatus } from "../../model/status.ts";
import { labels, playbooks, runTotals, tasks } from "../../schema/index.ts";
import { conditionOf, type Given } from "../filters/filter.ts";
import { RUN_FILTERS } from "../filters/runs.ts";
import { labelsOfRuns } from "../lists/rows.ts";
import { type Paging, paged, type Sorting, sorted } from "../paging.ts";
import { countsOf, runTitle, taskIsFatal } from "./columns.ts";

type RunFilter = Given<typeof RUN_FILTERS>;

const matching = (reader: Reader, filter: RunFilter): SQL | undefined => conditionOf(reader, RUN_FILTERS, filter);

const SORTING: Sorting = {
  columns: { ...pick(playbooks, ["status", "started", "duration", "user", "hosts"]), name: runTitle },
  defaultOrder: "-started",
  tieBreak: playbooks.id,
};

const firstFailures = prepared((reader, ids) => {
  const first = reader.db
    .select({ id: sql`coalesce(min(${tasks.id}) filter (where ${tasks.failed} > 0), min(${tasks.id}))` })
    .from(tasks)
    .where(and(among(reader, tasks.playbookId, ids), taskIsFatal))
    .groupBy(tasks.playbookId);
  return reader.db.select({ run: tasks.playbookId, name: tasks.name }).from(tasks).where(inArray(tasks.id, first));
});

export async function listRuns(reader: Reader, filter: RunFilter, order: string | undefined, paging: Paging) {
  const query = reader.db
    .select({
      ...pick(playbooks, ["id", "status", "outcome", "started", "duration", "user", "controller", "hosts"]),
      ...pick(playbooks, [
        "project",
        "environment",
        "checkMode",
        "pinned",
        "redacted",
        "missingEvents",
        "gitCommit",
        "gitBranch",
        "gitDirty",
        "relativePath",
      ]),
      title: runTitle,
      counts: countsOf(playbooks),
    })
    .from(playbooks)
    .where(matching(reader, filter))
    .orderBy(...sorted(SORTING, order));
  const page = await paged(query, paging);
  const failing = page.rows.filter(({ counts }) => counts.failed + counts.unreachable > 0);
  const labelsOf = await labelsOfRuns(reader, pluck(page.rows, "id"));
  const failedAt = new Map((await firstFailures(reader, pluck(failing, "id"))).map(({ run, name }) => [run, name]));
  const rows = page.rows.map((run) => ({ ...run, labels: labelsOf(run.id), failedAt: failedAt.get(run.id) ?? null }));
  return { ...page, rows };
}

export type RunListRow = Awaited<ReturnType<typeof listRuns>>["rows"][number];

const allByStatus = prepared(({ db }) =>
  db
    .select({ status: runTotals.status, runs: total(runTotals.runs) })
    .from(runTotals)
    .groupBy(runTotals.status),
);

export async function countRunsByStatus(reader: Reader, filter: RunFilter): Promise<Map<RunStatus, number>> {
  const where = matching(reader, { ...filter, status: undefined });
  const rows = await (where
    ? reader.db
        .select({ status: playbooks.status, runs: count() })
        .from(playbooks)
        .where(where)
        .groupBy(playbooks.status)
    : allByStatus(reader));
  return new Map(rows.filter(({ runs }) => runs).map(({ status, runs }) => [status, runs]));
}

/** `midnights` bound the days, which the reader's zone makes of unequal length. `day` is an index into them. */
export function countRunsByDay(reader: Reader, filter: RunFilter, midnights: number[]) {
  const cases = midnights.slice(1).map((end, day) => `when started < ${Math.trunc(end)} then ${day}`);
  const day = sql<number>`case ${sql.raw(cases.join(" "))} end`;
  return (
    reader.db
      .select({ day, status: playbooks.status, runs: count() })
      .from(playbooks)
      // Naming the statuses lets their index, which has the times too, answer alone.
      .where(
        and(
          inArray(playbooks.status, [...RUN_STATUSES]),
          matching(reader, { ...filter, since: midnights[0], until: (midnights.at(-1) ?? 0) - 1 }),
        ),
      )
      .groupBy(sql`1`, playbooks.status)
  );
}

const firstLabels = prepared(({ db }) =>
  db.select({ name: labels.name }).from(labels).orderBy(asc(labels.name)).limit(200),
);

export const labelNames = async (reader: Reader): Promise<string[]> =>
  (await firstLabels(reader)).map(({ name }) => name);

const newestId = sql<number | null>`(select max(id) from ${playbooks})`;
const anyRun = prepared(({ db }) => db.select({ id: max(playbooks.id) }).from(playbooks));

export const hasRuns = async (reader: Reader): Promise<boolean> => Boolean((await anyRun(reader))[0]?.id);

export const runPulse = (run: { revision: number } | undefined): string => String(run?.revision ?? "deleted");

const revisionOf = prepared(({ db }, id) =>
  db.select({ revision: playbooks.revision }).from(playbooks).where(eq(playbooks.id, id)),
);

const running = prepared(({ db }) =>
  db
    .select({ newest: newestId, ids: total(playbooks.id), revisions: total(playbooks.revision) })
    .from(playbooks)
    .where(sql`${playbooks.status} = 'running'`),
);

/** Differs whenever the run has changed or, without an id, whenever any run has begun, gone on or ended. */
export async function pulse(reader: Reader, runId?: number): Promise<string> {
  if (runId !== undefined) return runPulse((await revisionOf(reader, runId))[0]);
  const [all] = await running(reader);
  return `${all?.newest ?? 0}.${all?.ids}.${all?.revisions}`;
}
