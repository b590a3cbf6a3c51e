/** How a failing task has fared on its host in earlier runs of the playbook. */
import { and, desc, eq, gt, lt, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { groupBy, pick } from "../../model/collections.ts";
import { hosts, playbooks, results, tasks } from "../../schema/index.ts";
import { lastGoodRun } from "../analysis/compare.ts";
import type { Step, Trail } from "./records.ts";
import { optionsOf, SELECTING } from "./run-candidates.ts";

const RUNS_SEARCHED = 200;
const HOSTS_SEARCHED = 200;

async function earlierRuns({ db }: Reader, { run, host }: Trail) {
  return db
    .select({
      ...pick(playbooks, ["started", "outcome", "checkMode", "arguments", "path", "root"]),
      runId: playbooks.id,
      hostId: hosts.id,
      failures: sql<number>`${hosts.failed} + ${hosts.unreachable}`,
    })
    .from(hosts)
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(
      and(
        eq(hosts.key, host.key),
        gt(hosts.results, 0),
        eq(playbooks.historyKey, run.historyKey),
        run.machineKey === null ? undefined : eq(playbooks.machineKey, run.machineKey),
        lt(playbooks.started, run.started),
        // A check run has not really passed, and has its own failures.
        run.checkMode ? undefined : eq(playbooks.checkMode, false),
      ),
    )
    .orderBy(desc(playbooks.started))
    .limit(RUNS_SEARCHED);
}

/** Newest first. `failure` and `passed` are the task's results in that run. */
export async function historyOf(reader: Reader, trail: Trail, { task }: Step) {
  const runs = await earlierRuns(reader, trail);
  const rows = runs.length
    ? await reader.db
        .select(pick(results, ["id", "hostId", "outcome", "errorKey"]))
        .from(hosts)
        // CROSS JOIN fixes SQLite's order, in which each step is one index lookup.
        .crossJoin(tasks)
        .crossJoin(results)
        .where(
          and(
            among(
              reader,
              hosts.id,
              runs.map(({ hostId }) => hostId),
            ),
            and(eq(tasks.key, task.key), eq(tasks.playbookId, hosts.playbookId)),
            and(eq(results.taskId, tasks.id), eq(results.hostId, hosts.id)),
          ),
        )
    : [];
  const byHost = groupBy(rows, ({ hostId }) => hostId);
  return runs.map((run) => {
    const own = byHost.get(run.hostId) ?? [];
    const failure = own.find(({ outcome }) => outcome === "failed" || outcome === "unreachable");
    const passed = failure ? undefined : own.findLast(({ outcome }) => outcome === "ok" || outcome === "changed");
    return { ...run, failure, passed, reached: own.length > 0 };
  });
}

export type PastRun = Awaited<ReturnType<typeof historyOf>>[number];

/** The nearest run in which the host got past the task, whether by running it, skipping it or not having it. */
export function baselineIn(history: PastRun[], { run }: Trail): PastRun | undefined {
  const selection = (one: Pick<PastRun, "arguments" | "path" | "root">) => [...optionsOf(one, SELECTING)].join();
  const isClean = (past: PastRun) => !past.failures && (past.reached || past.outcome === "completed");
  const isLike = (past: PastRun) => past.checkMode === run.checkMode && selection(past) === selection(run);
  const gotPast = history.filter((past) => past.passed || isClean(past));
  return gotPast.find((past) => (past.passed ? past.checkMode === run.checkMode : isLike(past))) ?? gotPast[0];
}

/** For a host that is new: the one most like it in the playbook's last good run. */
export async function standIn(reader: Reader, { run, host }: Trail): Promise<number | undefined> {
  const runId = await lastGoodRun(reader, run.id);
  if (runId === null) return undefined;
  const others = await reader.db
    .select(pick(hosts, ["id", "groups"]))
    .from(hosts)
    .where(and(eq(hosts.playbookId, runId), gt(hosts.results, 0)))
    .limit(HOSTS_SEARCHED);
  return mostAlike(others, host.groups)[0]?.id;
}

/** Those that share the most groups come first. */
export function mostAlike<Host extends { groups: string[] | null }>(others: Host[], groups: string[] | null): Host[] {
  const own = groups ?? [];
  const apart = ({ groups: theirs }: Host) =>
    new Set([...own, ...(theirs ?? [])]).size * 2 - own.length - (theirs?.length ?? 0);
  return others.toSorted((a, b) => apart(a) - apart(b));
}

/** The runs just before this one in which the task failed alike, newest first. */
export function streakIn(history: PastRun[], errorKey: number | null): PastRun[] {
  const decided = history.filter(
    (past) => past.reached || (!past.failures && past.outcome === "completed" && !optionsOf(past, SELECTING).size),
  );
  const end = decided.findIndex(({ failure }) => failure?.errorKey !== errorKey);
  return end === -1 ? decided : decided.slice(0, end);
}

/** The last time that the task failed with this error and then passed again. */
export function lastMendingIn(
  history: PastRun[],
  errorKey: number | null,
): { failed: PastRun; passed: PastRun } | undefined {
  const decided = history.filter(({ failure, passed }) => failure || passed);
  const at = decided.findIndex((past, index) => past.failure?.errorKey === errorKey && decided[index - 1]?.passed);
  const [failed, passed] = [decided[at], decided[at - 1]];
  return failed && passed && { failed, passed };
}
