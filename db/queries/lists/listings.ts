/** How each resource but the results is filtered and ordered. */
import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { contains, equalsIgnoringCase, total } from "../../engine/sql.ts";
import {
  type NoticeKind,
  RECAP_COUNTS,
  RESULT_OUTCOMES,
  RUN_KINDS,
  RUN_OUTCOMES,
  RUN_STATUSES,
  type RunStatus,
} from "../../model/status.ts";
import {
  files,
  hosts,
  labels,
  latestHosts,
  notices,
  playbookLabels,
  playbooks,
  plays,
  records,
  runTotals,
  tasks,
} from "../../schema/index.ts";
import {
  bounds,
  filter,
  flag,
  number,
  ofRun,
  oneOf,
  partOf,
  pick,
  spanned,
  stamped,
  times,
  uuid,
  wholeOf,
} from "./filters.ts";
import { idsOf, type Listing, within } from "./listing.ts";

const byRun = (column: PgColumn) => (runs: SQL) => within(column, runs);

const linked = (wanted: PgColumn, known: PgColumn, ids: SQL) =>
  sql`select ${wanted} from ${playbookLabels} where ${within(known, ids)}`;

/** Hosts of all runs by a condition on their name. It is tried once for each name, not once for each row. */
export const hostsNamed = (condition: SQL): SQL =>
  within(hosts.key, sql`select ${hosts.key} from ${hosts} where ${within(hosts.id, LATEST_HOSTS)} and ${condition}`);

const LATEST_HOSTS = sql`select ${latestHosts.hostId} from ${latestHosts}`;

/** The count from the totals, for a list that is not filtered or only by the runs' status. */
function totalled(column: PgColumn, ...allowed: "status"[]): Listing["shortcuts"] {
  return (_reader, given) => {
    if (Object.entries(given).some(([name, value]) => value !== undefined && !allowed.some((one) => one === name)))
      return {};
    const where = given.status ? inArray(runTotals.status, given.status as RunStatus[]) : sql`true`;
    return { count: sql`(select ${total(column)} from ${runTotals} where ${where})` };
  };
}

export const LABELS: Listing = {
  table: labels,
  ofRuns: (runs) => within(labels.id, linked(playbookLabels.labelId, playbookLabels.playbookId, runs)),
  filters: stamped(labels).filters,
  orders: { ...stamped(labels).orders, name: labels.name },
  defaultOrder: "id",
};

export const PLAYBOOKS: Listing = {
  table: playbooks,
  ofRuns: byRun(playbooks.id),
  filters: {
    ...spanned(playbooks).filters,
    ansible_version: partOf(playbooks.ansibleVersion, "Ansible version"),
    client_version: partOf(playbooks.clientVersion, "callback's version"),
    server_version: partOf(playbooks.serverVersion, "server's version"),
    python_version: partOf(playbooks.pythonVersion, "Python version"),
    user: partOf(playbooks.user, "user"),
    controller: partOf(playbooks.controller, "controller"),
    name: partOf(playbooks.name, "name"),
    path: partOf(playbooks.path, "path"),
    status: oneOf(playbooks.status, RUN_STATUSES),
    label: filter("text", "A whole label, in any case", (name) =>
      within(
        playbooks.id,
        linked(playbookLabels.playbookId, playbookLabels.labelId, idsOf(labels, equalsIgnoringCase(labels.name, name))),
      ),
    ),
    outcome: oneOf(playbooks.outcome, RUN_OUTCOMES),
    kind: oneOf(playbooks.kind, RUN_KINDS),
    uuid: uuid(playbooks.uuid),
    source: wholeOf(playbooks.source, "source: callback, ara or runner"),
    host_name: filter("text", "A whole host name, in any case", (name) =>
      within(
        playbooks.id,
        sql`select ${hosts.playbookId} from ${hosts} where ${hostsNamed(equalsIgnoringCase(hosts.name, name))}`,
      ),
    ),
    git_commit: partOf(playbooks.gitCommit, "commit"),
    git_branch: wholeOf(playbooks.gitBranch, "branch"),
    check_mode: flag(playbooks.checkMode, "Ran with --check"),
    pinned: flag(playbooks.pinned, "Kept from pruning"),
    redacted: flag(playbooks.redacted, "Secrets were removed on the controller"),
    ...bounds(pick(playbooks, RESULT_OUTCOMES)),
  },
  orders: {
    ...spanned(playbooks).orders,
    ...pick(playbooks, ["name", "path", "status", "results", "changed", "failed"]),
  },
  defaultOrder: "-id",
  shortcuts: totalled(runTotals.runs, "status"),
};

export const PLAYS: Listing = {
  table: plays,
  ofRuns: byRun(plays.playbookId),
  filters: {
    ...spanned(plays).filters,
    ...ofRun(plays.playbookId),
    uuid: uuid(plays.uuid),
    status: oneOf(plays.status, RUN_STATUSES),
    name: partOf(plays.name, "name"),
  },
  orders: { ...spanned(plays).orders, name: plays.name },
  defaultOrder: "-id",
};

const noticeCount = (kind: NoticeKind) =>
  sql`(select count(distinct ${notices.message}) from ${notices} where ${and(eq(notices.taskId, tasks.id), eq(notices.kind, kind))})`;

export const TASKS: Listing = {
  table: tasks,
  ofRuns: byRun(tasks.playbookId),
  filters: {
    ...spanned(tasks).filters,
    ...ofRun(tasks.playbookId),
    play: number(tasks.playId, "A play's id"),
    status: oneOf(tasks.status, RUN_STATUSES),
    name: partOf(tasks.name, "name"),
    uuid: uuid(tasks.uuid),
    action: wholeOf(tasks.action, "action"),
    path: filter("text", "Part of the file's path, in any case", (text) =>
      within(tasks.fileId, idsOf(files, contains(files.path, text))),
    ),
    lineno: number(tasks.line, "The line in the file"),
    handler: flag(tasks.handler, "Is a handler"),
    role: wholeOf(tasks.role, "role"),
    tag: filter("text", "A whole tag, in any case", (tag) => contains(tasks.tags, JSON.stringify(tag))),
    ...bounds({
      warnings_count: noticeCount("warning"),
      deprecations_count: noticeCount("deprecation"),
      exceptions_count: noticeCount("exception"),
      ...pick(tasks, RESULT_OUTCOMES),
    }),
  },
  orders: { ...spanned(tasks).orders, ...pick(tasks, ["name", "action", "results", "changed", "failed"]) },
  defaultOrder: "-id",
  shortcuts: totalled(runTotals.tasks),
};

export const HOSTS: Listing = {
  table: hosts,
  ofRuns: byRun(hosts.playbookId),
  filters: {
    ...stamped(hosts).filters,
    ...ofRun(hosts.playbookId),
    name: partOf(hosts.name, "name"),
    ...bounds(pick(hosts, RECAP_COUNTS)),
  },
  orders: { ...stamped(hosts).orders, ...pick(hosts, ["name", ...RECAP_COUNTS]) },
  defaultOrder: "id",
  shortcuts: totalled(runTotals.hosts),
};

export const LATEST: Listing = {
  ...HOSTS,
  scope: within(hosts.id, LATEST_HOSTS),
  shortcuts: undefined,
  filters: { ...HOSTS.filters, ...times({ host__created: hosts.created, host__updated: hosts.updated }) },
};

export const FILES: Listing = {
  table: files,
  ofRuns: byRun(files.playbookId),
  filters: { ...stamped(files).filters, ...ofRun(files.playbookId), path: partOf(files.path, "path") },
  orders: { ...stamped(files).orders, path: files.path },
  defaultOrder: "id",
};

export const RECORDS: Listing = {
  table: records,
  ofRuns: byRun(records.playbookId),
  filters: {
    ...stamped(records).filters,
    ...ofRun(records.playbookId),
    key: filter("text", "The exact key", (key) => eq(records.name, key)),
  },
  orders: { ...stamped(records).orders, key: records.name },
  defaultOrder: "id",
};
