/** Tasks: those of one run in order, and those of all runs. */
import { and, eq, gt, inArray, or, type SQL, sql } from "drizzle-orm";
import { contains } from "../../engine/sql.ts";
import { stringifyJson } from "../../model/json.ts";
import type { NoticeKind, RunStatus } from "../../model/status.ts";
import { files, notices, playbooks, plays, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { countsOf, during, fileOfTask, type Period, runMatches, runTitle, taskPlace } from "./columns.ts";
import { type Paging, paged, sorted, when } from "./paging.ts";

const { id, name, action, role, handler, status, started, duration, results, playId } = tasks;
const COLUMNS = { id, name, action, role, handler, status, started, duration, results, playId, ...taskPlace };

export const TASK_VIEWS = ["changed", "errors"] as const;
export type TaskView = (typeof TASK_VIEWS)[number];

export interface RunTaskFilter {
  only?: TaskView;
  name?: string;
}

const hasErrors = sql`${tasks.results} > ${tasks.ok} + ${tasks.changed} + ${tasks.skipped}`;

export const tasksOfRun = (runId: number, filter: RunTaskFilter): SQL | undefined =>
  and(
    eq(tasks.playbookId, runId),
    when(filter.only, (only) => (only === "changed" ? gt(tasks.changed, 0) : hasErrors)),
    when(filter.name, (text) => or(contains(name, text), contains(action, text))),
  );

export function listRunTasks(
  { db }: Reader,
  run: { id: number; tasks: number },
  filter: RunTaskFilter,
  paging: Paging,
) {
  const query = db
    .select({ ...COLUMNS, counts: countsOf(tasks), play: plays.name, pattern: plays.pattern })
    .from(tasks)
    .innerJoin(plays, eq(plays.id, playId))
    .leftJoin(files, fileOfTask)
    .where(tasksOfRun(run.id, filter))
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
  const [task] = await db.select().from(tasks).where(eq(id, taskId));
  return task;
}

export interface TaskFilter extends Period {
  name?: string;
  action?: string;
  role?: string;
  tag?: string;
  path?: string;
  line?: number;
  uuid?: string;
  status?: RunStatus;
  changed?: boolean;
  handler?: boolean;
  notice?: NoticeKind;
  play?: string;
  runId?: number;
  playbook?: string;
  /** A task's identity across runs. */
  key?: number;
}

export function listTasks({ db }: Reader, filter: TaskFilter, order: string | undefined, paging: Paging) {
  const noticed = (kind: NoticeKind) => db.select({ id: notices.taskId }).from(notices).where(eq(notices.kind, kind));
  const inPlay = (text: string) => db.select({ id: plays.id }).from(plays).where(contains(plays.name, text));
  const query = db
    .select({ ...COLUMNS, counts: countsOf(tasks), runId: tasks.playbookId, run: runTitle })
    .from(tasks)
    // Left joins keep the tasks as the outer table, so that their index gives the order.
    .leftJoin(playbooks, eq(playbooks.id, tasks.playbookId))
    .leftJoin(files, fileOfTask)
    .where(
      and(
        during(started, filter),
        when(filter.name, (text) => contains(name, text)),
        when(filter.action, (text) => contains(action, text)),
        when(filter.role, (text) => contains(role, text)),
        when(filter.tag, (text) => contains(tasks.tags, stringifyJson(text))),
        when(filter.path, (text) => contains(files.path, text)),
        when(filter.line, (line) => eq(tasks.line, line)),
        when(filter.uuid, (uuid) => eq(tasks.uuid, uuid)),
        when(filter.status, (wanted) => eq(status, wanted)),
        when(filter.changed, (changed) => (changed ? gt : eq)(tasks.changed, 0)),
        when(filter.handler, (wanted) => eq(handler, wanted)),
        when(filter.notice, (kind) => inArray(id, noticed(kind))),
        when(filter.play, (text) => inArray(playId, inPlay(text))),
        when(filter.runId, (runId) => eq(tasks.playbookId, runId)),
        when(filter.playbook, runMatches),
        when(filter.key, (key) => eq(tasks.key, key)),
      ),
    )
    .orderBy(...sorted({ name, action, started, duration }, order, "-started", id));
  return paged(query, paging);
}

export type TaskListRow = Awaited<ReturnType<typeof listTasks>>["rows"][number];
