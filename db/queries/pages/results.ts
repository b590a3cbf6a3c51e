/** Lists of one run's results. Each goes by an index and stops at its page. */

import { and, between, eq, inArray, type SQL, sql } from "drizzle-orm";
import { among, contains, total } from "../../engine/sql.ts";
import { inOrder } from "../../model/collections.ts";
import { RESULT_OUTCOMES, type ResultOutcome } from "../../model/status.ts";
import { bodies, hosts, results, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { hasOutcome } from "../outcomes.ts";
import type { Counts } from "./columns.ts";
import { type Page, type Paging, paged, sorted, when } from "./paging.ts";

/** A run's results of some outcomes, by the index of outcomes, so that the many that went well are never read. */
export function withOutcome(runId: number, outcomes: readonly ResultOutcome[]): SQL | undefined {
  if (outcomes.includes("ok")) return and(eq(results.playbookId, runId), hasOutcome(outcomes));
  const edge = (which: "min" | "max") =>
    sql`(select ${sql.raw(which)}(own.id) from ${results} own where own.playbook_id = ${runId})`;
  return and(
    hasOutcome(outcomes),
    between(results.id, edge("min"), edge("max")),
    sql`${results.playbookId} + 0 = ${runId}`,
  );
}

/** The rows for `ids`, in their order. */
export async function resultRows(reader: Reader, ids: number[]) {
  if (!ids.length) return [];
  const { id, outcome, started, duration, hasDiff, items, attempts, taskId, hostId } = results;
  const rows = await reader.db
    .select({
      ...{ id, outcome, started, duration, hasDiff, items, attempts, taskId, hostId },
      ...{ host: hosts.name, task: tasks.name, action: tasks.action, summary: bodies.summary },
    })
    .from(results)
    .innerJoin(hosts, eq(hosts.id, hostId))
    .innerJoin(tasks, eq(tasks.id, taskId))
    .innerJoin(bodies, eq(bodies.id, results.bodyId))
    .where(among(reader, id, ids));
  return inOrder(ids, rows);
}

export type ResultRow = Awaited<ReturnType<typeof resultRows>>[number];

async function withRows(reader: Reader, page: Page<{ id: number }>): Promise<Page<ResultRow>> {
  const ids = page.rows.map(({ id }) => id);
  return { ...page, rows: await resultRows(reader, ids) };
}

/** So many results are quicker to fetch and sort than to come upon while walking the run in order. */
const FEW = 20_000;

export interface ResultFilter {
  outcome?: ResultOutcome;
  taskId?: number;
  hostId?: number;
  errorKey?: number;
  /** Part of the name. */
  task?: string;
  host?: string;
}

export async function listResults(
  reader: Reader,
  run: Counts & { id: number; results: number },
  filter: ResultFilter,
  order: string | undefined,
  paging: Paging,
): Promise<Page<ResultRow>> {
  const { db } = reader;
  const { outcome, ...narrower } = filter;
  const matching = (table: typeof tasks | typeof hosts, text: string) =>
    and(eq(table.playbookId, run.id), contains(table.name, text));
  const named = (table: typeof tasks | typeof hosts, text: string) =>
    db.select({ id: table.id }).from(table).where(matching(table, text));
  const namesFew = async (table: typeof tasks | typeof hosts, text: string | undefined) => {
    if (text === undefined) return false;
    const [kept] = await db
      .select({ results: total(table.results) })
      .from(table)
      .where(matching(table, text));
    return (kept?.results ?? 0) < FEW;
  };
  // A few tasks or hosts have a narrower index than the run or the outcome has.
  const narrow =
    filter.taskId || filter.hostId || (await namesFew(tasks, filter.task)) || (await namesFew(hosts, filter.host));
  const ofRun = () => {
    if (!narrow) return outcome ? withOutcome(run.id, [outcome]) : eq(results.playbookId, run.id);
    const same = when(outcome, (wanted) => sql`${results.outcome} || '' = ${wanted}`);
    return and(sql`${results.playbookId} + 0 = ${run.id}`, same);
  };
  const nameIn = (table: typeof tasks | typeof hosts, id: typeof results.taskId | typeof results.hostId) =>
    sql`(select ${table.name} from ${table} where ${table.id} = ${id})`;
  const sortable = {
    ...{ started: results.id, duration: results.duration, outcome: results.outcome },
    ...{ host: nameIn(hosts, results.hostId), task: nameIn(tasks, results.taskId) },
  };
  const query = db
    .select({ id: results.id })
    .from(results)
    .where(
      and(
        ofRun(),
        when(filter.taskId, (id) => eq(results.taskId, id)),
        when(filter.hostId, (id) => eq(results.hostId, id)),
        when(filter.errorKey, (key) => eq(results.errorKey, key)),
        when(filter.task, (text) => inArray(results.taskId, named(tasks, text))),
        when(filter.host, (text) => inArray(results.hostId, named(hosts, text))),
      ),
    )
    .orderBy(...sorted(sortable, order, "started", results.id));
  const counted = Object.values(narrower).every((value) => value === undefined);
  return withRows(reader, await paged(query, paging, counted ? run[outcome ?? "results"] : null));
}

const QUIET: ResultOutcome[] = ["changed", "ok", "skipped"];
const WORST_FIRST = [
  ...new Set(["failed", "unreachable", ...RESULT_OUTCOMES.filter((o) => !QUIET.includes(o)), ...QUIET]),
];
const severity = sql.raw(`case outcome ${WORST_FIRST.map((name, at) => `when '${name}' then ${at}`).join(" ")} end`);

/** A task's first results, the worst first. */
export async function resultsOfTask(reader: Reader, task: { id: number; results: number }, size: number) {
  const query = reader.db
    .select({ id: results.id })
    .from(results)
    .where(eq(results.taskId, task.id))
    .orderBy(severity, results.id);
  return withRows(reader, await paged(query, { page: 1, size }, task.results));
}
