/** Lists of one run's results. Each goes by an index and stops at its page. */
import { and, between, eq, inArray, type SQL, sql } from "drizzle-orm";
import { among, total } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { inOrder, pick, pluck } from "../../model/collections.ts";
import { RESULT_OUTCOMES, type ResultOutcome } from "../../model/status.ts";
import { bodies, hosts, results, tasks } from "../../schema/index.ts";
import { conditionOf, type Filters, type Given, unindexed } from "../filters/filter.ts";
import { hasOutcome, ON_HOST, ON_TASK, RESULT_FILTERS } from "../filters/results.ts";
import { type Page, type Paging, paged, type Sorting, sorted } from "../paging.ts";

/** A run's results of some outcomes, by the index of outcomes, so that the many that went well are never read. */
export function withOutcome(runId: number, outcomes: readonly ResultOutcome[]): SQL | undefined {
  if (outcomes.includes("ok")) return and(eq(results.playbookId, runId), hasOutcome(outcomes));
  const edge = (which: "min" | "max") =>
    sql`(select ${sql.raw(which)}(own.id) from ${results} own where own.playbook_id = ${runId})`;
  return and(
    hasOutcome(outcomes),
    between(results.id, edge("min"), edge("max")),
    eq(unindexed(results.playbookId), runId),
  );
}

/** The rows for `ids`, in their order. */
export async function resultRows(reader: Reader, ids: number[]) {
  if (!ids.length) return [];
  const rows = await reader.db
    .select({
      ...pick(results, ["id", "outcome", "started", "duration", "hasDiff", "items", "attempts", "taskId", "hostId"]),
      host: hosts.name,
      task: tasks.name,
      action: tasks.action,
      summary: bodies.summary,
    })
    .from(results)
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .innerJoin(tasks, eq(tasks.id, results.taskId))
    .innerJoin(bodies, eq(bodies.id, results.bodyId))
    .where(among(reader, results.id, ids));
  return inOrder(ids, rows);
}

export type ResultRow = Awaited<ReturnType<typeof resultRows>>[number];

async function withRows(reader: Reader, page: Page<{ id: number }>): Promise<Page<ResultRow>> {
  return { ...page, rows: await resultRows(reader, pluck(page.rows, "id")) };
}

/** Up to this many results are quicker to fetch and sort than to find by walking the run in order. */
const MAX_SORTED = 20_000;

const SORTING: Sorting = {
  columns: {
    started: results.id,
    duration: results.duration,
    outcome: results.outcome,
    host: sql`(select ${hosts.name} from ${hosts} where ${hosts.id} = ${results.hostId})`,
    task: sql`(select ${tasks.name} from ${tasks} where ${tasks.id} = ${results.taskId})`,
  },
  defaultOrder: "started",
  tieBreak: results.id,
};

/** Whether the filter keeps a few tasks or hosts, whose index is then narrower than the run's or the outcome's. */
async function keepsFew(reader: Reader, runId: number, filter: Given): Promise<boolean> {
  if (filter.task || filter.host) return true;
  for (const [table, filters] of [
    [tasks, ON_TASK],
    [hosts, ON_HOST],
  ] as const) {
    const where = conditionOf<Filters>(reader, filters, filter);
    if (!where) continue;
    const [kept] = await reader.db
      .select({ results: total(table.results) })
      .from(table)
      .where(and(eq(table.playbookId, runId), where));
    if ((kept?.results ?? 0) < MAX_SORTED) return true;
  }
  return false;
}

export async function listResults(
  reader: Reader,
  runId: number,
  filter: Given<typeof RESULT_FILTERS>,
  order: string | undefined,
  paging: Paging,
): Promise<Page<ResultRow>> {
  const outcomes = filter.outcome as ResultOutcome[] | undefined;
  let inRun = outcomes ? withOutcome(runId, outcomes) : eq(results.playbookId, runId);
  if (await keepsFew(reader, runId, filter)) {
    inRun = and(eq(unindexed(results.playbookId), runId), outcomes && inArray(sql`${results.outcome} || ''`, outcomes));
  }
  // `inRun` stands in for these two.
  const { playbook: _playbook, outcome: _outcome, ...others } = RESULT_FILTERS;
  const query = reader.db
    .select({ id: results.id })
    .from(results)
    .where(and(inRun, conditionOf<Filters>(reader, others, { ...filter, playbook: runId })))
    .orderBy(...sorted(SORTING, order));
  return withRows(reader, await paged(query, paging));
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
