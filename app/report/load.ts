/** What a report holds of one run. The limits keep the largest run's file small enough to mail. */
import { UserError } from "../../db/model/errors.ts";
import { listChanges } from "../../db/queries/pages/diffs.ts";
import { failedHostNames, listFailures } from "../../db/queries/pages/failures.ts";
import { listRecap } from "../../db/queries/pages/hosts.ts";
import type { Page } from "../../db/queries/pages/paging.ts";
import { findResult, type Result } from "../../db/queries/pages/result.ts";
import { type ResultRow, resultsOfTask } from "../../db/queries/pages/results.ts";
import { busyHosts, findRun, listNotices, listRecords, WARNING_KINDS } from "../../db/queries/pages/run.ts";
import { idlePlays, listRunTasks, type RunTask } from "../../db/queries/pages/tasks.ts";
import type { Reader } from "../../db/store.ts";

const MOST = { tasks: 1000, results: 4000, errors: 50, errorsInFull: 100, hosts: 1000, changes: 200, notes: 100 };

const first = (size: number) => ({ page: 1, size });

/** Each task gets an equal share of the results, and fills it with its worst. */
async function resultsByTask(reader: Reader, tasks: RunTask[]): Promise<Map<number, Page<ResultRow>>> {
  const share = Math.floor(MOST.results / tasks.length);
  const opened = new Map<number, Page<ResultRow>>();
  for (const task of tasks) opened.set(task.id, await resultsOfTask(reader, task, share));
  return opened;
}

export async function loadRun(reader: Reader, id: number) {
  const run = await findRun(reader, id);
  if (!run) throw new UserError(`There is no playbook ${id}.`, 404);
  const failures = await listFailures(reader, id, first(MOST.errors));
  const tasks = await listRunTasks(reader, run, {}, first(MOST.tasks));

  // One result of each error first, then the other hosts' as far as there is room.
  const wanted = new Set([...failures.rows, ...failures.rows.flatMap(({ members }) => members)].map((row) => row.id));
  const errors: Result[] = [];
  for (const resultId of [...wanted].slice(0, MOST.errorsInFull)) {
    const result = await findResult(reader, resultId);
    if (result) errors.push(result);
  }
  return {
    ...{ run, failures, tasks, errors },
    failedHosts: await failedHostNames(reader, id),
    busy: await busyHosts(reader, id),
    idle: await idlePlays(reader, id),
    opened: await resultsByTask(reader, tasks.rows),
    changes: await listChanges(reader, id, first(MOST.changes)),
    recap: await listRecap(reader, id, {}, undefined, first(MOST.hosts)),
    exposures: await listNotices(reader, id, ["exposure"], first(MOST.notes)),
    warnings: await listNotices(reader, id, WARNING_KINDS, first(MOST.notes)),
    records: await listRecords(reader, run, first(MOST.notes)),
  };
}

export type RunReport = Awaited<ReturnType<typeof loadRun>>;
