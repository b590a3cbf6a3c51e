/** The list of results. Its count comes from the counters on runs, tasks and hosts wherever the filters allow. */

import { and, eq, gt, inArray, isNotNull, isNull, sql } from "drizzle-orm";
import { contains, equalsIgnoringCase, total } from "../../engine/sql.ts";
import { RESULT_OUTCOMES, RESULT_STATUSES, type ResultOutcome, type ResultStatus } from "../../model/status.ts";
import { hosts, playbooks, results, runTotals, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { hasOutcome } from "../outcomes.ts";
import { filter, flag, ids, number, ofRun, oneOf, pick, run, times } from "./filters.ts";
import { conditionOf, type Filter, type Given, idsOf, type Listing, type Shortcuts, within } from "./listing.ts";
import { hostsNamed } from "./listings.ts";

/** What an outcome says of a result. A flag that is absent can be either. */
const IMPLIED: Record<ResultOutcome, { status: ResultStatus; changed?: boolean; ignore_errors?: boolean }> = {
  ok: { status: "ok", changed: false },
  changed: { status: "ok", changed: true },
  skipped: { status: "skipped" },
  failed: { status: "failed", ignore_errors: false },
  ignored: { status: "failed", ignore_errors: true },
  rescued: { status: "failed", ignore_errors: false },
  unreachable: { status: "unreachable", ignore_errors: false },
  tolerated: { status: "unreachable", ignore_errors: true },
};

// Only ARA's REST writes make these. They count as ok or changed. Spelled out, so that the partial index applies.
const UNKNOWN = sql`${results.status} = 'unknown'`;

const hostName = (name: string) => hostsNamed(equalsIgnoringCase(hosts.name, name));
const ended = sql`(${results.started} + ${results.duration})`;

const filters: Record<string, Filter> = {
  id: ids(results.id),
  id__gt: filter("integer", "Came after the result with this id", (id) => gt(results.id, id)),
  ...times({ created: results.created, updated: results.created, started: results.started, ended }),
  ...ofRun(results.playbookId),
  play: filter("integer", "A play's id", (id) => within(results.taskId, idsOf(tasks, eq(tasks.playId, id)))),
  task: number(results.taskId, "A task's id"),
  task_name: filter("text", "Part of the task's name, in any case", (text) =>
    within(results.taskId, idsOf(tasks, contains(tasks.name, text))),
  ),
  host: number(results.hostId, "A host's id"),
  host_name: filter("text", "The whole host name, in any case", (name) =>
    within(results.hostId, idsOf(hosts, hostName(name))),
  ),
  delegated_to: filter("integer", "The id of a host that the task was delegated to", (id) =>
    and(
      within(results.playbookId, sql`select ${hosts.playbookId} from ${hosts} where ${eq(hosts.id, id)}`),
      contains(sql`replace(replace(${results.delegatedTo}, '[', ','), ']', ',')`, `,${id},`),
    ),
  ),
  status: oneOf(results.status, RESULT_STATUSES),
  outcome: { ...oneOf(results.outcome, RESULT_OUTCOMES), where: (chosen) => hasOutcome(chosen as ResultOutcome[]) },
  changed: flag(results.changed, "Changed something, whatever its status"),
  ignore_errors: flag(results.ignored, "Its failure was ignored"),
  has_diff: flag(results.hasDiff, "Has a diff"),
  retried: filter("boolean", "Took more than one attempt", (on) =>
    on ? sql`${results.attempts} > 1` : sql`coalesce(${results.attempts}, 1) <= 1`,
  ),
  exposed: filter("boolean", "Held a known secret without no_log", (on) => (on ? isNotNull : isNull)(results.exposed)),
};

/** The tables that keep counts, each with the filters that choose among its rows. The smallest comes first. */
const COUNTERS: {
  table: typeof runTotals | typeof playbooks | typeof tasks | typeof hosts;
  filters: Record<string, Filter>;
}[] = [
  { table: runTotals, filters: {} },
  { table: playbooks, filters: ofRun(playbooks.id) },
  {
    table: tasks,
    filters: {
      playbook: run(tasks.playbookId),
      play: number(tasks.playId, ""),
      task: number(tasks.id, ""),
      task_name: filter("text", "", (text) => contains(tasks.name, text)),
    },
  },
  {
    table: hosts,
    filters: { playbook: run(hosts.playbookId), host: number(hosts.id, ""), host_name: filter("text", "", hostName) },
  },
];

/** The outcomes that can match, and whether every result with one of them does. */
function outcomesOf({ status, outcome, changed, ignore_errors }: Given) {
  const allows = (chosen: Given[string], value: string) =>
    !Array.isArray(chosen) || chosen.some((one) => one === value);
  const flags = Object.entries({ changed, ignore_errors }).filter(([, on]) => on !== undefined);
  const implied = (name: ResultOutcome, flag: string) => Reflect.get(IMPLIED[name], flag) as boolean | undefined;
  const possible = RESULT_OUTCOMES.filter(
    (name) =>
      allows(outcome, name) &&
      allows(status, IMPLIED[name].status) &&
      flags.every(([flag, on]) => (implied(name, flag) ?? on) === on),
  );
  return { possible, exact: possible.every((name) => flags.every(([flag]) => implied(name, flag) !== undefined)) };
}

function shortcuts(reader: Reader, given: Given): Shortcuts {
  const { status, outcome, changed, ignore_errors, ...place } = given;
  if (Array.isArray(status) && status.some((one) => one === "unknown")) {
    return { indexed: status.length === 1 ? [UNKNOWN] : undefined };
  }
  const { possible, exact } = outcomesOf(given);
  const all = possible.length === RESULT_OUTCOMES.length;
  const names = Object.keys(place).filter((name) => place[name] !== undefined);
  // Within one run, task or host, its own index is the better one. So it is for what most results are.
  const rare = !possible.some((name) => name === "ok" || name === "skipped");
  const placed = names.some((name) => /^(id|playbook|play|task|host)$/.test(name));
  const each = possible.length ? possible.map((name) => hasOutcome([name])) : [sql`false`];
  const indexed = rare && !placed ? each : undefined;

  const counter = COUNTERS.find(({ filters }) => names.every((name) => name in filters));
  if (!exact || !counter || (counter.table === hosts && (!all || status))) return { indexed };
  const columns = all ? [counter.table.results] : Object.values(pick(counter.table as typeof tasks, possible));
  const sum = sql`(select ${total(sql.join([...columns, sql`0`], sql` + `))} from ${counter.table}
    where ${conditionOf(reader, counter, place) ?? sql`true`})`;
  if (!status) return { indexed, count: sum };
  const unknown = and(UNKNOWN, inArray(results.outcome, possible), conditionOf(reader, { filters }, place));
  const mayBeUnknown = possible.some((name) => IMPLIED[name].status === "ok");
  return { indexed, count: mayBeUnknown ? sql`${sum} - (select count(*) from ${results} where ${unknown})` : sum };
}

export const RESULTS: Listing = {
  table: results,
  ofRuns: (runs) => within(results.playbookId, runs),
  filters,
  orders: { ...pick(results, ["id", "created", "started", "duration"]), updated: results.created, ended },
  defaultOrder: "-id",
  shortcuts: (reader, given) => ({ ...shortcuts(reader, given), few: (given.host ?? given.task) !== undefined }),
};
