/** What a report holds of one run. The limits keep the largest run's file small enough to mail. */

import type { Reader } from "../../../db/engine/store.ts";
import { UserError } from "../../../db/model/errors.ts";
import { listChanges } from "../../../db/read/pages/diffs.ts";
import { failedHostNames, listFailures } from "../../../db/read/pages/failures.ts";
import { listHosts } from "../../../db/read/pages/hosts.ts";
import { findResult, type Result } from "../../../db/read/pages/result.ts";
import { type ResultRow, resultsOfTask } from "../../../db/read/pages/results.ts";
import { busyHosts, findRun, listNotices, listRecords, WARNING_KINDS } from "../../../db/read/pages/run.ts";
import { idlePlays, listRunTasks, type RunTask } from "../../../db/read/pages/tasks.ts";
import type { Page } from "../../../db/read/paging.ts";
import { explainEnding, explainFailures } from "../../../db/read/why/index.ts";

const MAX = {
  tasks: 1000,
  results: 4000,
  errors: 50,
  explained: 10,
  errorsInFull: 100,
  hosts: 1000,
  changes: 200,
  notes: 100,
};

const first = (size: number) => ({ page: 1, size });

/** Each task gets an equal share of the results, and fills it with its worst. */
async function resultsByTask(reader: Reader, tasks: RunTask[]): Promise<Map<number, Page<ResultRow>>> {
  const share = Math.floor(MAX.results / tasks.length);
  const opened = new Map<number, Page<ResultRow>>();
  for (const task of tasks) opened.set(task.id, await resultsOfTask(reader, task, share));
  return opened;
}

export async function loadRun(reader: Reader, id: number) {
  const run = await findRun(reader, id);
  if (!run) throw new UserError(`There is no playbook ${id}.`, 404);
  const failures = await listFailures(reader, id, first(MAX.errors));
  const tasks = await listRunTasks(reader, run, {}, first(MAX.tasks));

  // One result of each error first, then the other hosts' as far as there is room.
  const wanted = new Set([...failures.rows, ...failures.rows.flatMap(({ members }) => members)].map((row) => row.id));
  const errors: Result[] = [];
  for (const resultId of [...wanted].slice(0, MAX.errorsInFull)) {
    const result = await findResult(reader, resultId);
    if (result) errors.push(result);
  }
  return {
    run,
    failures,
    explained: await explainFailures(reader, failures.rows.slice(0, MAX.explained)),
    ending: run.error ? await explainEnding(reader, id) : undefined,
    tasks,
    errors,
    failedHosts: await failedHostNames(reader, id),
    busy: await busyHosts(reader, id),
    idle: await idlePlays(reader, id),
    opened: await resultsByTask(reader, tasks.rows),
    changes: await listChanges(reader, id, first(MAX.changes)),
    recap: await listHosts(reader, { playbook: id }, undefined, first(MAX.hosts)),
    exposures: await listNotices(reader, id, ["exposure"], first(MAX.notes)),
    warnings: await listNotices(reader, id, WARNING_KINDS, first(MAX.notes)),
    records: await listRecords(reader, run, first(MAX.notes)),
  };
}

export type RunReport = Awaited<ReturnType<typeof loadRun>>;
