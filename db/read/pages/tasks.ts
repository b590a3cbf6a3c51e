/** Tasks: those of one run in order, and those of all runs. */
import { and, eq, type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../engine/store.ts";
import { pick } from "../../model/collections.ts";
import { files, playbooks, plays, tasks } from "../../schema/index.ts";
import { conditionOf, type Given } from "../filters/filter.ts";
import { TASK_FILTERS } from "../filters/tasks.ts";
import { type Paging, paged, type Sorting, sorted } from "../paging.ts";
import { countsOf, fileOfTask, runTitle, taskPlace } from "./columns.ts";

const COLUMNS = {
  ...pick(tasks, ["id", "name", "action", "role", "handler", "status", "started", "duration", "results", "playId"]),
  ...taskPlace,
  counts: countsOf(tasks),
};

const SORTING: Sorting = {
  columns: pick(tasks, ["name", "action", "started", "duration"]),
  defaultOrder: "-started",
  tieBreak: tasks.id,
};

export const TASK_VIEWS = ["changed", "errors"] as const;
export type TaskView = (typeof TASK_VIEWS)[number];

export interface RunTaskFilter {
  only?: TaskView;
  name?: string;
}

const hasErrors = sql`${tasks.results} > ${tasks.ok} + ${tasks.changed} + ${tasks.skipped}`;

export function tasksOfRun(reader: Reader, runId: number, { only, name }: RunTaskFilter): SQL | undefined {
  const given = { playbook: runId, name_or_action: name, changed: only === "changed" ? true : undefined };
  return and(conditionOf(reader, TASK_FILTERS, given), only === "errors" ? hasErrors : undefined);
}

export function listRunTasks(
  reader: Reader,
  run: { id: number; tasks: number },
  filter: RunTaskFilter,
  paging: Paging,
) {
  const query = reader.db
    .select({ ...COLUMNS, play: plays.name, pattern: plays.pattern })
    .from(tasks)
    .innerJoin(plays, eq(plays.id, tasks.playId))
    .leftJoin(files, fileOfTask)
    .where(tasksOfRun(reader, run.id, filter))
    .orderBy(tasks.number);
  return paged(query, paging, filter.only || filter.name ? null : run.tasks);
}

export type RunTask = Awaited<ReturnType<typeof listRunTasks>>["rows"][number];

/** Plays that ran nothing, which a list of tasks would not show. */
export function idlePlays({ db }: Reader, runId: number) {
  return db
    .select({ id: plays.id, name: plays.name, pattern: plays.pattern, noHosts: plays.noHosts })
    .from(plays)
    .where(and(eq(plays.playbookId, runId), eq(plays.tasks, 0)))
    .orderBy(plays.number)
    .limit(50);
}

export type IdlePlay = Awaited<ReturnType<typeof idlePlays>>[number];

export async function findTask({ db }: Reader, taskId: number) {
  const [task] = await db.select().from(tasks).where(eq(tasks.id, taskId));
  return task;
}

type TaskFilter = Given<typeof TASK_FILTERS>;

export async function hasTasks(reader: Reader, filter: TaskFilter): Promise<boolean> {
  const where = conditionOf(reader, TASK_FILTERS, filter);
  return (await reader.db.select({ id: tasks.id }).from(tasks).where(where).limit(1)).length > 0;
}

export function listTasks(reader: Reader, filter: TaskFilter, order: string | undefined, paging: Paging) {
  const query = reader.db
    .select({ ...COLUMNS, runId: tasks.playbookId, run: runTitle })
    .from(tasks)
    // Left joins keep the tasks as the outer table, so that their index gives the order.
    .leftJoin(playbooks, eq(playbooks.id, tasks.playbookId))
    .leftJoin(files, fileOfTask)
    .where(conditionOf(reader, TASK_FILTERS, filter))
    .orderBy(...sorted(SORTING, order));
  return paged(query, paging);
}

export type TaskListRow = Awaited<ReturnType<typeof listTasks>>["rows"][number];
