import { and, eq, gt, inArray, isNotNull, isNull, type SQL, sql } from "drizzle-orm";
import { contains } from "../../engine/sql.ts";
import { RESULT_OUTCOMES, RESULT_STATUSES, type ResultOutcome } from "../../model/status.ts";
import { hosts, results, tasks } from "../../schema/index.ts";
import { type Filter, filter, flag, ids, idsOf, number, oneOf, period, times, wholeOf, within } from "./filter.ts";
import { HOST_FILTERS } from "./hosts.ts";
import { byHostName, isRun, ofRun } from "./runs.ts";
import { TASK_FILTERS } from "./tasks.ts";

/** Results with one of these outcomes. Their index leaves out "ok", and is used only where a query spells that out. */
export function hasOutcome(outcomes: readonly ResultOutcome[]): SQL {
  const among = inArray(results.outcome, outcomes);
  return outcomes.includes("ok") ? among : (and(among, sql`${results.outcome} <> 'ok'`) as SQL);
}

export const RESULT_END: SQL = sql`(${results.started} + ${results.duration})`;

/** The filters on a result's task and on its host, under their names in the list of results. */
export const ON_TASK = {
  play: TASK_FILTERS.play,
  task_name: TASK_FILTERS.name,
  action: TASK_FILTERS.action,
  role: TASK_FILTERS.role,
  tag: TASK_FILTERS.tag,
};
export const ON_HOST = {
  host_name: byHostName(wholeOf("host's name", hosts.name)),
  host_part: HOST_FILTERS.name,
  group: HOST_FILTERS.group,
};

/** When the list is of one run, only that run's tasks or hosts are looked through. */
function onResults<Of extends Record<string, Filter>>(table: typeof tasks | typeof hosts, filters: Of): Of {
  const reference = table === tasks ? results.taskId : results.hostId;
  const lift = (other: Filter): Filter =>
    filter(other.kind, other.about, (value, reader, given) => {
      const inRun =
        given.playbook === undefined ? undefined : isRun(table.playbookId, given.playbook as number | "latest");
      return within(reference, idsOf(table, and(inRun, other.where(value, reader, given))));
    });
  return Object.fromEntries(Object.entries(filters).map(([name, other]) => [name, lift(other)])) as Of;
}

export const RESULT_FILTERS = {
  id: ids(results.id),
  id__gt: filter("integer", "Came after the result with this id", (id) => gt(results.id, id)),
  ...times({ created: results.created, updated: results.created, started: results.started, ended: RESULT_END }),
  ...period(results.started),
  ...ofRun(results.playbookId),
  ...onResults(tasks, ON_TASK),
  ...onResults(hosts, ON_HOST),
  task: number("A task's id", results.taskId),
  host: number("A host's id", results.hostId),
  delegated_to: filter("integer", "The id of a host that the task was delegated to", (id) =>
    and(
      within(results.playbookId, sql`select ${hosts.playbookId} from ${hosts} where ${eq(hosts.id, id)}`),
      contains(sql`replace(replace(${results.delegatedTo}, '[', ','), ']', ',')`, `,${id},`),
    ),
  ),
  status: oneOf(results.status, RESULT_STATUSES),
  outcome: {
    ...oneOf(results.outcome, RESULT_OUTCOMES),
    where: (chosen: string[]) => hasOutcome(chosen as ResultOutcome[]),
  },
  error: number("One error, by the key that the run page links to", results.errorKey),
  changed: flag("Changed something, whatever its status", results.changed),
  ignore_errors: flag("Its failure was ignored", results.ignored),
  has_diff: flag("Has a diff", results.hasDiff),
  retried: filter("boolean", "Took more than one attempt", (on) =>
    on ? sql`${results.attempts} > 1` : sql`coalesce(${results.attempts}, 1) <= 1`,
  ),
  exposed: filter("boolean", "Held a known secret without no_log", (on) => (on ? isNotNull : isNull)(results.exposed)),
};
