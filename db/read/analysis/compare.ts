/** Two runs side by side. `a` is the earlier state and `b` the one under review. */

import { and, desc, eq, lt, sql } from "drizzle-orm";
import type { Reader, Row } from "../../engine/store.ts";
import { isObject, type Json, stringifyJson } from "../../model/codec/json.ts";
import { groupBy, sum } from "../../model/collections.ts";
import { UserError } from "../../model/errors.ts";
import { playbookOf } from "../../model/identity.ts";
import { rootOf } from "../../model/key.ts";
import { iso } from "../../model/time/calendar.ts";
import { files, hosts, playbooks, tasks } from "../../schema/index.ts";
import { compareFacts, compareFiles, splitMissingTasks } from "./compare-inputs.ts";
import { compareResults } from "./compare-results.ts";
import { compareVariables } from "./compare-variables.ts";
import { taskPlaces } from "./evidence.ts";
import type { Side } from "./side.ts";

const TIMINGS_SHOWN = 50;

async function loadSide(reader: Reader, id: number): Promise<Side> {
  const [run] = await reader.db.select().from(playbooks).where(eq(playbooks.id, id));
  if (!run) throw new UserError(`There is no playbook ${id}.`, 404);
  const [own, ownHosts, ownFiles] = await Promise.all([
    reader.db.select().from(tasks).where(eq(tasks.playbookId, id)).orderBy(tasks.number),
    reader.db
      .select({ id: hosts.id, name: hosts.name, results: hosts.results, factsId: hosts.factsId })
      .from(hosts)
      .where(eq(hosts.playbookId, id))
      .orderBy(hosts.name),
    reader.db.select().from(files).where(eq(files.playbookId, id)).orderBy(files.relativePath),
  ]);
  return {
    run,
    tasks: groupBy(own, ({ key }) => key),
    hosts: new Map(ownHosts.filter((host) => host.results).map((host) => [host.name, host])),
    files: new Map(ownFiles.map((file) => [file.relativePath, file])),
  };
}

/** The last run of the same playbook before this one that completed. One in the same check mode comes first. */
export async function lastGoodRun(reader: Reader, id: number): Promise<number | null> {
  const [run] = await reader.db.select().from(playbooks).where(eq(playbooks.id, id));
  if (!run) throw new UserError(`There is no playbook ${id}.`, 404);
  for (const mode of [eq(playbooks.checkMode, run.checkMode), undefined]) {
    const [good] = await reader.db
      .select({ id: playbooks.id })
      .from(playbooks)
      .where(
        and(
          eq(playbooks.historyKey, run.historyKey),
          lt(playbooks.started, run.started),
          sql`outcome = 'completed'`,
          mode,
        ),
      )
      .orderBy(desc(playbooks.started))
      .limit(1);
    if (good) return good.id;
  }
  return null;
}

/** The run's arguments as text, without the checkout's folder. */
function argumentsOf(run: Row<typeof playbooks>): Record<string, string> {
  const text = (value: Json) => (typeof value === "string" ? value : stringifyJson(value));
  const given = Object.entries(isObject(run.arguments) ? run.arguments : {}).filter(([, value]) => value !== null);
  return Object.fromEntries(given.map(([name, value]) => [name, text(value).replaceAll(`${rootOf(run)}/`, "")]));
}

function contextOf(run: Row<typeof playbooks>): Record<string, string | null> {
  return {
    playbook: run.relativePath,
    project: run.project,
    environment: run.environment || null,
    commit: run.gitCommit && `${run.gitCommit}${run.gitDirty ? " (with uncommitted changes)" : ""}`,
    branch: run.gitBranch,
    ansible_version: run.ansibleVersion,
    python_version: run.pythonVersion,
    controller: run.controller,
    user: run.user,
  };
}

function differences(before: Record<string, string | null>, after: Record<string, string | null>) {
  return [...new Set([...Object.keys(before), ...Object.keys(after)])]
    .map((name) => ({ name, before: before[name] ?? null, after: after[name] ?? null }))
    .filter((row) => row.before !== row.after);
}

/** A host that `other` lacks is missing if `other` aimed at the same hosts and finished. Otherwise it was not run. */
function splitMissingHosts(own: Side, other: Side): { missing: string[]; notRun: string[] } {
  const names = [...own.hosts.keys()].filter((name) => !other.hosts.has(name));
  const limit = argumentsOf(other.run).subset;
  const limited = limit !== undefined && limit !== argumentsOf(own.run).subset;
  const cutShort = other.run.status !== "completed" && other.run.plays < own.run.plays;
  return limited || cutShort || other.run.status === "running"
    ? { missing: [], notRun: names }
    : { missing: names, notRun: [] };
}

function timings(a: Side, b: Side) {
  const time = (own: Row<typeof tasks>[]) => sum(own.map(({ duration }) => duration ?? 0));
  return [...b.tasks]
    .flatMap(([key, own]) => {
      const earlier = a.tasks.get(key);
      return earlier
        ? [{ taskId: own[0].id, before_ms: time(earlier), after_ms: time(own), delta_ms: time(own) - time(earlier) }]
        : [];
    })
    .sort((x, y) => Math.abs(y.delta_ms) - Math.abs(x.delta_ms) || x.taskId - y.taskId)
    .slice(0, TIMINGS_SHOWN);
}

function heading({ run }: Side) {
  const { id, name, status, outcome } = run;
  return {
    id,
    name,
    playbook: run.relativePath,
    status,
    outcome,
    check_mode: run.checkMode,
    started: iso(run.started),
    duration_ms: run.duration ?? 0,
  };
}

export async function compareRuns(reader: Reader, aId: number, bId: number) {
  const [a, b] = [await loadSide(reader, aId), await loadSide(reader, bId)];
  const { contents, changes } = await compareFiles(reader, a, b);
  const [onlyInA, onlyInB] = [splitMissingTasks(a, b, contents), splitMissingTasks(b, a, contents)];
  const [hostsOfA, hostsOfB] = [splitMissingHosts(a, b), splitMissingHosts(b, a)];
  const times = timings(a, b);
  const named = [onlyInA, onlyInB].flatMap(({ missing, notRun }) => [...missing, ...notRun]);
  const placeOf = await taskPlaces(reader, [...named, ...times.map(({ taskId }) => taskId)]);
  const outcomes = await compareResults(reader, a, b);
  const troubled = [...outcomes.newly_failing.results, ...outcomes.fixed.results].map(({ host }) => host);
  return {
    a: heading(a),
    b: heading(b),
    same_playbook: playbookOf(a.run) === playbookOf(b.run),
    ...outcomes,
    tasks_added: onlyInB.missing.flatMap(placeOf),
    tasks_gone: onlyInA.missing.flatMap(placeOf),
    tasks_not_run: { a: onlyInB.notRun.flatMap(placeOf), b: onlyInA.notRun.flatMap(placeOf) },
    hosts_added: hostsOfB.missing,
    hosts_gone: hostsOfA.missing,
    hosts_not_run: { a: hostsOfB.notRun, b: hostsOfA.notRun },
    timings: times.flatMap(({ taskId, ...time }) => placeOf(taskId).map((place) => ({ ...time, ...place }))),
    files: changes,
    context: differences(contextOf(a.run), contextOf(b.run)),
    arguments: differences(argumentsOf(a.run), argumentsOf(b.run)),
    ...(await compareFacts(reader, a, b)),
    ...(await compareVariables(reader, a, b, troubled)),
  };
}

export type Comparison = Awaited<ReturnType<typeof compareRuns>>;
