/** The count of a list of results, from the counters on runs, tasks and hosts wherever the filters allow. */
import { and, inArray, sql } from "drizzle-orm";
import { total } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { pick } from "../../model/collections.ts";
import { RESULT_OUTCOMES, type ResultOutcome, type ResultStatus } from "../../model/status.ts";
import { hosts, playbooks, results, runTotals, tasks } from "../../schema/index.ts";
import { conditionOf, type Filters, type Given, number } from "../filters/filter.ts";
import { hasOutcome, ON_HOST, ON_TASK, RESULT_FILTERS } from "../filters/results.ts";
import { ofRun } from "../filters/runs.ts";
import type { Shortcuts } from "./listing.ts";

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

/** The tables that keep counts, each with the filters that choose among its rows. The smallest comes first. */
const COUNTERS: { table: typeof runTotals | typeof playbooks | typeof tasks | typeof hosts; filters: Filters }[] = [
  { table: runTotals, filters: {} },
  { table: playbooks, filters: ofRun(playbooks.id) },
  { table: tasks, filters: { ...ofRun(tasks.playbookId), ...ON_TASK, task: number("", tasks.id) } },
  { table: hosts, filters: { ...ofRun(hosts.playbookId), ...ON_HOST, host: number("", hosts.id) } },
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

export function resultShortcuts(reader: Reader, given: Given): Shortcuts {
  const { status, outcome, changed, ignore_errors, ...place } = given;
  if (Array.isArray(status) && status.some((one) => one === "unknown")) {
    return { indexed: status.length === 1 ? [UNKNOWN] : undefined };
  }
  const { possible, exact } = outcomesOf(given);
  const all = possible.length === RESULT_OUTCOMES.length;
  const names = Object.keys(place).filter((name) => place[name] !== undefined);
  // The index of outcomes helps only for rare outcomes, and only when no run, task or host narrows the list.
  const rare = !possible.some((name) => name === "ok" || name === "skipped");
  const placed = names.some((name) => /^(id|playbook|play|task|host)$/.test(name));
  const each = possible.length ? possible.map((name) => hasOutcome([name])) : [sql`false`];
  const indexed = rare && !placed ? each : undefined;

  const counter = COUNTERS.find(({ filters }) => names.every((name) => name in filters));
  if (!exact || !counter || (counter.table === hosts && (!all || status))) return { indexed };
  const columns = all ? [counter.table.results] : Object.values(pick(counter.table as typeof tasks, possible));
  const sum = sql`(select ${total(sql.join([...columns, sql`0`], sql` + `))} from ${counter.table}
    where ${conditionOf(reader, counter.filters, place) ?? sql`true`})`;
  if (!status) return { indexed, count: sum };
  const unknown = and(UNKNOWN, inArray(results.outcome, possible), conditionOf<Filters>(reader, RESULT_FILTERS, place));
  const mayBeUnknown = possible.some((name) => IMPLIED[name].status === "ok");
  return { indexed, count: mayBeUnknown ? sql`${sum} - (select count(*) from ${results} where ${unknown})` : sum };
}
