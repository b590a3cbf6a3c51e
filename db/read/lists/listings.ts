/** How each resource of the API is filtered and ordered. */
import { eq, inArray, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { total } from "../../engine/sql.ts";
import { pick } from "../../model/collections.ts";
import { RECAP_COUNTS, RUN_STATUSES, type RunStatus } from "../../model/status.ts";
import {
  files,
  hosts,
  labels,
  latestHosts,
  playbookLabels,
  playbooks,
  plays,
  records,
  results,
  runTotals,
  tasks,
} from "../../schema/index.ts";
import { filter, oneOf, partOf, period, spanned, stamped, times, uuid, within } from "../filters/filter.ts";
import { HOST_FILTERS } from "../filters/hosts.ts";
import { RESULT_END, RESULT_FILTERS } from "../filters/results.ts";
import { IS_LATEST_HOST, isRun, ofRun, RUN_FILTERS } from "../filters/runs.ts";
import { TASK_FILTERS } from "../filters/tasks.ts";
import type { Sorting } from "../paging.ts";
import type { Listing } from "./listing.ts";
import { resultShortcuts } from "./results.ts";

const STAMPS = ["id", "created", "updated"] as const;
const SPAN = [...STAMPS, "started", "ended", "duration"] as const;

const byRun = (column: PgColumn) => (runs: SQL) => within(column, runs);

const sortedBy = (defaultOrder: "id" | "-id", columns: Sorting["columns"] & { id: PgColumn }): Sorting => ({
  columns,
  defaultOrder,
  tieBreak: columns.id,
});

/** The count from the totals, for a list that has no filter but the `allowed` one. */
function totalled(column: PgColumn, allowed?: "status"): Listing["shortcuts"] {
  return (_reader, given) => {
    if (Object.entries(given).some(([name, value]) => value !== undefined && name !== allowed)) return {};
    const where = given.status ? inArray(runTotals.status, given.status as RunStatus[]) : sql`true`;
    return { count: sql`(select ${total(column)} from ${runTotals} where ${where})` };
  };
}

export const LABELS: Listing = {
  table: labels,
  ofRuns: (runs) =>
    within(
      labels.id,
      sql`select ${playbookLabels.labelId} from ${playbookLabels} where ${within(playbookLabels.playbookId, runs)}`,
    ),
  filters: stamped(labels),
  sorting: sortedBy("id", pick(labels, [...STAMPS, "name"])),
};

export const PLAYBOOKS: Listing = {
  table: playbooks,
  ofRuns: byRun(playbooks.id),
  filters: RUN_FILTERS,
  sorting: sortedBy("-id", pick(playbooks, [...SPAN, "name", "path", "status", "results", "changed", "failed"])),
  named: (name) => (name === "latest" ? isRun(playbooks.id, name) : undefined),
  shortcuts: totalled(runTotals.runs, "status"),
};

export const PLAYS: Listing = {
  table: plays,
  ofRuns: byRun(plays.playbookId),
  filters: {
    ...spanned(plays),
    ...ofRun(plays.playbookId),
    uuid: uuid(plays.uuid),
    status: oneOf(plays.status, RUN_STATUSES),
    name: partOf("name", plays.name),
  },
  sorting: sortedBy("-id", pick(plays, [...SPAN, "name"])),
};

export const TASKS: Listing = {
  table: tasks,
  ofRuns: byRun(tasks.playbookId),
  filters: TASK_FILTERS,
  sorting: sortedBy("-id", pick(tasks, [...SPAN, "name", "action", "results", "changed", "failed"])),
  shortcuts: totalled(runTotals.tasks),
};

export const HOSTS: Listing = {
  table: hosts,
  ofRuns: byRun(hosts.playbookId),
  filters: HOST_FILTERS,
  sorting: sortedBy("id", pick(hosts, [...STAMPS, "name", ...RECAP_COUNTS])),
  shortcuts: totalled(runTotals.hosts),
};

export const LATEST: Listing = {
  ...HOSTS,
  scope: IS_LATEST_HOST,
  filters: { ...HOST_FILTERS, ...times({ host__created: hosts.created, host__updated: hosts.updated }) },
  // Several environments may have a host of that name. The one that was seen last answers to it.
  named: (name) => {
    const candidates = sql`${latestHosts} join ${hosts} on ${hosts.id} = ${latestHosts.hostId} where ${eq(hosts.name, name)}`;
    return sql`${hosts.id} = (select ${hosts.id} from ${candidates} order by ${latestHosts.started} desc, ${hosts.id} desc limit 1)`;
  },
  shortcuts: undefined,
};

export const RESULTS: Listing = {
  table: results,
  ofRuns: byRun(results.playbookId),
  filters: RESULT_FILTERS,
  sorting: sortedBy("-id", {
    ...pick(results, ["id", "created", "started", "duration"]),
    updated: results.created,
    ended: RESULT_END,
  }),
  shortcuts: resultShortcuts,
};

export const FILES: Listing = {
  table: files,
  ofRuns: byRun(files.playbookId),
  filters: { ...stamped(files), ...ofRun(files.playbookId), path: partOf("path", files.path) },
  sorting: sortedBy("id", pick(files, [...STAMPS, "path"])),
};

export const RECORDS: Listing = {
  table: records,
  ofRuns: byRun(records.playbookId),
  filters: {
    ...stamped(records),
    ...period(records.updated),
    ...ofRun(records.playbookId),
    key: filter("text", "The exact key", (key) => eq(records.name, key)),
  },
  sorting: sortedBy("id", { ...pick(records, STAMPS), key: records.name }),
};
