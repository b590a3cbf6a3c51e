/** Where a run's time went, from the sums kept on its tasks and hosts. */
import { and, count, desc, eq, gt, sql } from "drizzle-orm";
import { total } from "../../engine/sql.ts";
import { hosts, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { countsOf } from "./columns.ts";
import { hostState } from "./hosts.ts";
import { type Paging, paged } from "./paging.ts";

/** By how much a task's slowest host exceeded the mean of the others that did not skip it. */
const lag = sql<number>`case when ${tasks.results} - ${tasks.skipped} > 1 and
  ${tasks.slowestDuration} * (${tasks.results} - ${tasks.skipped}) > ${tasks.busy}
  then ${tasks.slowestDuration} - (${tasks.busy} - ${tasks.slowestDuration}) / (${tasks.results} - ${tasks.skipped} - 1)
  else 0 end`;
const length = sql<number>`coalesce(${tasks.duration}, 0)`;

export function timeByTask({ db }: Reader, run: { id: number; tasks: number }, slowestFirst: boolean, paging: Paging) {
  const query = db
    .select({
      ...{ id: tasks.id, name: tasks.name, started: tasks.started, duration: length, lag },
      ...{ counts: countsOf(tasks), slowestHost: hosts.name },
    })
    .from(tasks)
    .leftJoin(hosts, eq(hosts.id, tasks.slowestHostId))
    .where(eq(tasks.playbookId, run.id))
    .orderBy(...(slowestFirst ? [desc(length)] : []), tasks.number);
  return paged(query, paging, run.tasks);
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
