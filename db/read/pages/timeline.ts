/** Where a run's time went, from the sums kept on its tasks and hosts. */

import { and, count, desc, eq, gt, type SQL, sql } from "drizzle-orm";
import { total } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { pick } from "../../model/collections.ts";
import { RESULT_OUTCOMES, type ResultOutcome } from "../../model/status.ts";
import { hosts, tasks } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { hostState } from "../filters/hosts.ts";
import { type Paging, paged } from "../paging.ts";
import { countsOf } from "./columns.ts";

/** By how much a task's slowest host exceeded the mean of the others that did not skip it. */
const lag = sql<number>`case when ${tasks.results} - ${tasks.skipped} > 1 and
  ${tasks.slowestDuration} * (${tasks.results} - ${tasks.skipped}) > ${tasks.busy}
  then ${tasks.slowestDuration} - (${tasks.busy} - ${tasks.slowestDuration}) / (${tasks.results} - ${tasks.skipped} - 1)
  else 0 end`;
const length = sql<number>`coalesce(${tasks.duration}, 0)`;

/** Each time that a task ran, in order. */
function tasksInOrder({ db }: Reader, run: { id: number; tasks: number }, paging: Paging) {
  const query = db
    .select({
      ...pick(tasks, ["id", "name", "started"]),
      duration: length,
      lag,
      counts: countsOf(tasks),
      slowestHost: hosts.name,
      times: sql<number>`1`,
    })
    .from(tasks)
    .leftJoin(hosts, eq(hosts.id, tasks.slowestHostId))
    .where(eq(tasks.playbookId, run.id))
    .orderBy(tasks.number);
  return paged(query, paging, run.tasks);
}

/** A task's `serial` batches and repeats are added up. Only one that ran once has a host that it waited for. */
function slowestTasks({ db }: Reader, runId: number, paging: Paging) {
  const sums = RESULT_OUTCOMES.map((outcome) => [outcome, total(tasks[outcome])]);
  const query = db
    .select({
      id: sql<number>`min(${tasks.id})`,
      name: sql<string>`min(${tasks.name})`,
      started: sql<number>`min(${tasks.started})`,
      duration: total(length),
      lag: sql<number>`case when count(*) = 1 then max(${lag}) else 0 end`,
      counts: Object.fromEntries(sums) as Record<ResultOutcome, SQL<number>>,
      slowestHost: sql<string | null>`min(${hosts.name})`,
      times: count(),
    })
    .from(tasks)
    .leftJoin(hosts, eq(hosts.id, tasks.slowestHostId))
    .where(eq(tasks.playbookId, runId))
    .groupBy(unindexed(tasks.key))
    .orderBy(desc(total(length)), sql`min(${tasks.number})`);
  return paged(query, paging);
}

export function timeByTask(reader: Reader, run: { id: number; tasks: number }, slowestFirst: boolean, paging: Paging) {
  return slowestFirst ? slowestTasks(reader, run.id, paging) : tasksInOrder(reader, run, paging);
}

export function timeByRole({ db }: Reader, runId: number, paging: Paging) {
  const query = db
    .select({ role: tasks.role, tasks: count(), duration: total(length) })
    .from(tasks)
    .where(eq(tasks.playbookId, runId))
    .groupBy(tasks.role)
    .orderBy(desc(total(length)), sql`coalesce(${tasks.role}, '')`);
  return paged(query, paging);
}

export function timeByHost({ db }: Reader, runId: number, paging: Paging) {
  const query = db
    .select({ id: hosts.id, name: hosts.name, busy: hosts.busy, results: hosts.results, state: hostState })
    .from(hosts)
    .where(and(eq(hosts.playbookId, runId), gt(hosts.results, 0)))
    .orderBy(desc(hosts.busy), hosts.id);
  return paged(query, paging);
}

/** The hosts that the others waited for, the costliest first. */
export function stragglers({ db }: Reader, runId: number) {
  return db
    .select({ id: hosts.id, name: hosts.name, tasks: count(), lag: total(lag) })
    .from(tasks)
    .innerJoin(hosts, eq(hosts.id, tasks.slowestHostId))
    .where(and(eq(tasks.playbookId, runId), gt(lag, 0)))
    .groupBy(hosts.id, hosts.name)
    .orderBy(desc(total(lag)), hosts.id)
    .limit(3);
}
