/** The run list. */
import { and, asc, count, desc, eq, gt, inArray, max, type SQL, sql } from "drizzle-orm";
import { among, contains, total } from "../../engine/sql.ts";
import { byId } from "../../model/collections.ts";
import { keyOf } from "../../model/key.ts";
import { RUN_STATUSES, type RunStatus } from "../../model/status.ts";
import { prepared } from "../../prepared.ts";
import { hosts, labels, latestHosts, playbookLabels, playbooks, runTotals, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { labelRows } from "../lists/rows.ts";
import { countsOf, during, type Period, runMatches, runTitle, taskIsFatal } from "./columns.ts";
import { type Paging, paged, sorted, when } from "./paging.ts";

export interface RunFilter extends Period {
  status?: RunStatus;
  name?: string;
  changed?: boolean;
  check?: boolean;
  pinned?: boolean;
  label?: string;
  host?: string;
  user?: string;
  controller?: string;
  commit?: string;
  /** A run of the wanted playbook. */
  same?: number;
}

function matching({ db }: Reader, filter: RunFilter): SQL | undefined {
  const labelled = (name: string) =>
    db
      .select({ id: playbookLabels.playbookId })
      .from(playbookLabels)
      .innerJoin(labels, eq(labels.id, playbookLabels.labelId))
      .where(eq(labels.key, keyOf(name)));
  // Names are matched once a host, not once a host and run.
  const hostKeys = (text: string) =>
    db
      .select({ key: latestHosts.key })
      .from(latestHosts)
      .where(
        sql`exists (select 1 from ${hosts} where ${eq(hosts.id, latestHosts.hostId)} and ${contains(hosts.name, text)})`,
      );
  const onHost = (text: string) =>
    db
      .select({ id: hosts.playbookId })
      .from(hosts)
      .where(inArray(hosts.key, hostKeys(text)));
  return and(
    during(playbooks.started, filter),
    when(filter.status, (status) => eq(playbooks.status, status)),
    when(filter.name, runMatches),
    when(
      filter.same,
      (id) => sql`${playbooks.key} = (select other.key from ${playbooks} other where other.id = ${id})`,
    ),
    when(filter.changed, (changed) => (changed ? gt : eq)(playbooks.changed, 0)),
    when(filter.check, (check) => eq(playbooks.checkMode, check)),
    when(filter.pinned, (pinned) => eq(playbooks.pinned, pinned)),
    when(filter.label, (name) => inArray(playbooks.id, labelled(name))),
    when(filter.host, (text) => inArray(playbooks.id, onHost(text))),
    when(filter.user, (text) => contains(playbooks.user, text)),
    when(filter.controller, (text) => contains(playbooks.controller, text)),
    when(filter.commit, (text) => contains(playbooks.gitCommit, text)),
  );
}

export async function labelsOfRuns(reader: Reader, ids: number[]): Promise<(id: number) => string[]> {
  const rows = await labelRows(reader, ids);
  return (id) =>
    rows
      .filter(({ run }) => run === id)
      .map(({ name }) => name)
      .sort();
}

const firstFailures = prepared((reader, ids) => {
  const first = reader.db
    .select({ id: sql`coalesce(min(${tasks.id}) filter (where ${tasks.failed} > 0), min(${tasks.id}))` })
    .from(tasks)
    .where(and(among(reader, tasks.playbookId, ids), taskIsFatal))
    .groupBy(tasks.playbookId);
  return reader.db.select({ run: tasks.playbookId, name: tasks.name }).from(tasks).where(inArray(tasks.id, first));
});

async function firstFailedTasks(reader: Reader, ids: number[]): Promise<Map<number, string>> {
  return new Map(ids.length ? (await firstFailures(reader, ids)).map(({ run, name }) => [run, name]) : []);
}

export async function listRuns(reader: Reader, filter: RunFilter, order: string | undefined, paging: Paging) {
  const { id, status, outcome, started, duration, user, controller, checkMode, pinned, redacted } = playbooks;
  const { gitCommit, gitBranch, gitDirty, relativePath } = playbooks;
  const sortable = { status, name: runTitle, started, duration, user, hosts: playbooks.hosts };
  const query = reader.db
    .select({
      ...{ id, status, outcome, started, duration, user, controller, checkMode, pinned, redacted },
      ...{ gitCommit, gitBranch, gitDirty, relativePath, title: runTitle, hosts: playbooks.hosts },
      counts: countsOf(playbooks),
    })
    .from(playbooks)
    .where(matching(reader, filter))
    .orderBy(...sorted(sortable, order, "-started", id));
  const page = await paged(query, paging);
  const failing = page.rows.filter(({ counts }) => counts.failed + counts.unreachable > 0);
  const [labelsOf, failedAt] = await Promise.all([
    labelsOfRuns(
      reader,
      page.rows.map((run) => run.id),
    ),
    firstFailedTasks(
      reader,
      failing.map((run) => run.id),
    ),
  ]);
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

/** The day that a run started on, between `first` and `last`. Each run takes a few comparisons, and not one a day. */
function dayOf(midnights: number[], first: number, last: number): string {
  if (first === last) return String(first);
  const middle = Math.ceil((first + last) / 2);
  return `case when started < ${Math.trunc(midnights[middle] ?? 0)} then ${dayOf(midnights, first, middle - 1)} else ${dayOf(midnights, middle, last)} end`;
}

/** `midnights` bound the days, which the reader's zone makes of unequal length. `day` is an index into them. */
export function countRunsByDay(reader: Reader, filter: RunFilter, midnights: number[]) {
  const day = sql<number>`${sql.raw(dayOf(midnights, 0, midnights.length - 2))}`;
  return (
    reader.db
      .select({ day, status: playbooks.status, runs: count() })
      .from(playbooks)
      // Naming the statuses lets their index, which has the times too, answer alone.
      .where(
        and(
          inArray(playbooks.status, [...RUN_STATUSES]),
          matching(reader, { ...filter, from: midnights[0], until: midnights.at(-1) }),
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

/** Runs to offer in a menu, newest first: the chosen ones, the latest of their playbooks, and the latest of all. */
export async function runChoices(reader: Reader, chosen: number[]) {
  const { id, status, outcome, started } = playbooks;
  const latest = (where?: SQL) =>
    reader.db
      .select({ id, status, outcome, started, title: runTitle })
      .from(playbooks)
      .where(where)
      .orderBy(desc(started))
      .limit(50);
  const lists = [
    latest(),
    latest(among(reader, id, chosen)),
    ...chosen.map((same) => latest(matching(reader, { same }))),
  ];
  return [...byId((await Promise.all(lists)).flat()).values()].sort((a, b) => b.started - a.started);
}
