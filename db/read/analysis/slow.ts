import { and, eq, isNotNull, not, sql } from "drizzle-orm";
import type { Reader } from "../../engine/store.ts";
import { groups, pluck, quantile, sum } from "../../model/collections.ts";
import { playbooks, tasks } from "../../schema/index.ts";
import { taskPlaces } from "./evidence.ts";
import { inScope, type Scope } from "./scope.ts";

/** A task became slower when its last run is all of this above its earlier ones. */
export const SLOWER = { factor: 1.5, byMs: 1000, earlierRuns: 3, history: 20 };
/** The newest task rows that are looked at. */
const MAX_TASKS = 200_000;

interface Timing {
  taskId: number;
  run: number;
  playbookKey: number;
  key: number;
  role: string | null;
  duration: number;
  busy: number;
  /** Results that did the work. */
  worked: number;
  stopped: number;
}

/** The rows of one task or role, newest run first, added up for each run: serial batches repeat a task. */
function perRun(rows: Timing[]): Timing[] {
  const runs: Timing[] = [];
  for (const row of rows) {
    const same = runs.at(-1);
    if (same?.run !== row.run) runs.push({ ...row });
    else for (const field of ["duration", "busy", "worked", "stopped"] as const) same[field] += row[field];
  }
  return runs;
}

function figures(type: "task" | "role" | "slower", taskId: number, durations: number[]) {
  return {
    type,
    taskId,
    runs: durations.length,
    median_ms: quantile(durations, 0.5),
    p95_ms: quantile(durations, 0.95),
    total_ms: sum(durations),
    latest_ms: durations[0] ?? 0,
  };
}

/** Compares time per host, so that a run with more hosts, or with --limit, is neither slower nor faster. */
function regression(runs: Timing[]) {
  const [latest, ...earlier] = runs.filter(({ worked, stopped }) => worked && !stopped).slice(0, SLOWER.history + 1);
  if (!latest || earlier.length < SLOWER.earlierRuns) return [];
  const perHost = ({ busy, worked }: Timing) => Math.round(busy / worked);
  const usual = { ...figures("slower", latest.taskId, earlier.map(perHost)), latest_ms: perHost(latest) };
  const bar = Math.max(usual.median_ms * SLOWER.factor, usual.median_ms + SLOWER.byMs, usual.p95_ms);
  return usual.latest_ms >= bar ? [usual] : [];
}

/** Tasks that became slower, then the tasks and the roles that take the most time. */
export async function slow(reader: Reader, scope: Scope, limit: number) {
  const rows: Timing[] = await reader.db
    .select({
      taskId: tasks.id,
      run: tasks.playbookId,
      playbookKey: playbooks.historyKey,
      key: tasks.key,
      role: tasks.role,
      duration: sql<number>`${tasks.duration}`,
      busy: tasks.busy,
      worked: sql<number>`${tasks.results} - ${tasks.skipped}`,
      stopped: sql<number>`${tasks.failed} + ${tasks.unreachable} + ${tasks.tolerated}`,
    })
    .from(playbooks)
    .innerJoin(tasks, eq(tasks.playbookId, playbooks.id))
    .where(
      and(
        inScope(reader, scope),
        not(playbooks.checkMode),
        isNotNull(tasks.ended),
        sql`${tasks.results} > ${tasks.skipped}`,
      ),
    )
    .orderBy(sql`${playbooks.started} desc, ${playbooks.id} desc, ${tasks.number}`)
    .limit(MAX_TASKS);

  const ofTasks = groups(rows, ({ playbookKey, key }) => `${playbookKey} ${key}`);
  const inRoles = rows.filter(({ role }) => role);
  const ofRoles = groups(inRoles, ({ role }) => role);
  const longest = (type: "task" | "role", timings: [Timing, ...Timing[]][]) =>
    timings
      .map((own) => figures(type, own[0].taskId, pluck(perRun(own), "duration")))
      .sort((a, b) => b.total_ms - a.total_ms || a.taskId - b.taskId)
      .slice(0, limit);
  const slower = ofTasks
    .flatMap((own) => regression(perRun(own)))
    .sort((a, b) => b.latest_ms - b.median_ms - (a.latest_ms - a.median_ms) || a.taskId - b.taskId)
    .slice(0, limit);

  const chosen = [...slower, ...longest("task", ofTasks), ...longest("role", ofRoles)];
  const placeOf = await taskPlaces(reader, pluck(chosen, "taskId"));
  return chosen.flatMap(({ taskId, ...row }) =>
    placeOf(taskId).map((place) => ({ ...row, name: (row.type === "role" && place.role) || place.task, ...place })),
  );
}
