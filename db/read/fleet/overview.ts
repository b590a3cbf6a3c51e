/** Is everything all right? One row for each playbook and environment, trouble first. */
import { sql } from "drizzle-orm";
import type { Reader } from "../../engine/store.ts";
import { compareText, pluck, quantile } from "../../model/collections.ts";
import { PLAYBOOK_STATES, type PlaybookState, RUNS_SHOWN } from "../../model/fleet/states.ts";
import { commitUrl } from "../../model/forge.ts";
import { iso, isoOrNull } from "../../model/time/calendar.ts";
import { DAY } from "../../model/time/duration.ts";
import { type Expectation, type History, readExpectations } from "./expectations.ts";
import { type FailingHost, failingHosts } from "./failing-hosts.ts";
import { type OverviewScope, type PlaybookHistory, RUNS_READ, readHistories } from "./histories.ts";
import { type Machine, machinesOf, ofMachine } from "./machines.ts";
import { isFinished, newestIds, type RecentRun, readRecent } from "./recent-runs.ts";

/** A host or machine that the playbook has gone on without for this long is no longer one of its own. */
const FORGET_AFTER = 30 * DAY;
const HOSTS_NAMED = 10;
const MACHINES_SAMPLED = 3;

/** A host or a machine that needs attention. */
export interface Trouble {
  /** The host's or the machine's key. */
  key: number;
  host: string;
  state: "failed" | "unreachable" | "overdue";
  runId: number;
  since: number;
}

export interface PlaybookStatus {
  history: PlaybookHistory;
  state: PlaybookState;
  since: number;
  overdue: boolean;
  expectation: Expectation | null;
  troubles: Trouble[];
  machines?: Machine[];
}

const hasFailed = (run: RecentRun): boolean => isFinished(run) && run.status !== "completed";

function machineTroubles(machines: Machine[], expectation: Expectation | null): Trouble[] {
  return machines
    .filter(({ last, started }) => hasFailed(last) || started < (expectation?.missedBefore ?? 0))
    .map(({ key, name, last, started }): Trouble => {
      return { key, host: name, state: hasFailed(last) ? "failed" : "overdue", runId: last.id, since: started };
    })
    .sort((a, b) => compareText(a.state, b.state) || compareText(a.host, b.host));
}

function hostTrouble({ key, name, unreachable, runId, started }: FailingHost): Trouble {
  return { key, host: name, state: unreachable ? "unreachable" : "failed", runId, since: started };
}

/** A run that failed only on hosts that do not count, such as retired ones, is no trouble. */
function runIsTrouble({ last }: PlaybookHistory, failing: FailingHost[]): boolean {
  const own = failing.filter(({ runId }) => runId === last.id);
  const isExcused =
    ["failed", "completed"].includes(last.outcome) && own.length > 0 && !own.some(({ counts }) => counts);
  return hasFailed(last) && !isExcused;
}

function stateOf({ last }: PlaybookHistory, failedRun: boolean, troubles: Trouble[], due: number | undefined) {
  const streak = last.since ?? last.started;
  const failing = troubles.filter(({ state }) => state !== "overdue");
  const earliest = (times: number[]) => times.reduce((a, b) => Math.min(a, b));
  if (failedRun || failing.length) {
    return { state: "failed" as const, since: earliest([...pluck(failing, "since"), ...(failedRun ? [streak] : [])]) };
  }
  if (due !== undefined || troubles.length) {
    return { state: "overdue" as const, since: due ?? earliest(pluck(troubles, "since")) };
  }
  return isFinished(last)
    ? { state: "ok" as const, since: streak }
    : { state: "running" as const, since: last.started };
}

async function sampleRuns(reader: Reader, key: number, machines: Machine[]): Promise<RecentRun[][]> {
  const lists: (string | null)[] = [];
  for (const machine of machines.slice(0, MACHINES_SAMPLED)) {
    const ids = newestIds(ofMachine(key, machine.key), RUNS_READ);
    lists.push(...pluck(await reader.rows<{ ids: string | null }>(sql`select ${ids} as ids`), "ids"));
  }
  return readRecent(reader, lists);
}

const isCurrentIn =
  ({ last }: PlaybookHistory) =>
  ({ started }: { started: number }): boolean =>
    started > last.started - FORGET_AFTER;

/** By the playbook's key: when it should run next, and its machines if they pull. */
async function readRhythms(reader: Reader, histories: PlaybookHistory[], group: string | undefined, now: number) {
  const machinesByKey = new Map<number, Machine[]>();
  const sampled: History[] = [];
  for (const history of histories) {
    const { key, runs, isPull } = history;
    const machines = isPull ? (await machinesOf(reader, key, group)).filter(isCurrentIn(history)) : undefined;
    if (machines) machinesByKey.set(key, machines);
    sampled.push({ key, runs, samples: machines && (await sampleRuns(reader, key, machines)) });
  }
  return { machinesByKey, expectations: await readExpectations(reader, sampled, now) };
}

export async function playbookStatuses(reader: Reader, scope: OverviewScope, now = Date.now()) {
  const histories = await readHistories(reader, scope);
  const pushed = histories.filter(({ isPull }) => !isPull);
  const [failingByKey, { machinesByKey, expectations }] = await Promise.all([
    failingHosts(reader, pluck(pushed, "key"), scope.group),
    readRhythms(reader, histories, scope.group, now),
  ]);

  const statuses: PlaybookStatus[] = [];
  for (const history of histories) {
    const { key, isPull } = history;
    const machines = machinesByKey.get(key);
    const expectation = expectations.get(key) ?? null;
    const missed = expectation?.due && expectation.due + expectation.grace < now ? expectation.due : undefined;
    const failing = (failingByKey.get(key) ?? []).filter(isCurrentIn(history));
    const troubles = machines
      ? machineTroubles(machines, expectation)
      : failing.filter(({ counts }) => counts).map(hostTrouble);
    const state = stateOf(history, !isPull && runIsTrouble(history, failing), troubles, missed);
    statuses.push({ history, ...state, overdue: missed !== undefined, expectation, troubles, machines });
  }
  const rank = ({ state }: PlaybookStatus) => PLAYBOOK_STATES.indexOf(state);
  const name = ({ history: { last } }: PlaybookStatus) => `${last.project}\0${last.relativePath}\0${last.environment}`;
  return statuses.sort((a, b) => rank(a) - rank(b) || compareText(name(a), name(b)) || a.history.key - b.history.key);
}

/** The last completed run's duration, and the median of those before it. */
function durationTrend({ runs, last }: PlaybookHistory) {
  const comparable = runs.filter(({ status, checkMode }) => status === "completed" && checkMode === last.checkMode);
  const [latest = null, ...earlier] = comparable.slice(0, RUNS_SHOWN).map(({ duration }) => duration ?? 0);
  return { latest_ms: latest, median_ms: earlier.length ? quantile(earlier, 0.5) : null };
}

export const runShape = ({ id, status, outcome, started, duration, checkMode }: RecentRun) => ({
  id,
  status,
  outcome,
  started: iso(started),
  duration_ms: duration,
  check_mode: checkMode,
});

function scheduleShape({ source, cron, timezone, interval, grace, due }: Expectation) {
  return { source, cron, timezone, interval_ms: interval, grace_ms: grace, due: isoOrNull(due) };
}

/** A row as the API and the page have it. */
export function overviewRow({ history, state, since, overdue, expectation, troubles, machines }: PlaybookStatus) {
  const { last, runs } = history;
  const late = troubles.filter((trouble) => trouble.state === "overdue").length;
  return {
    state,
    since: iso(since),
    playbook: last.relativePath,
    playbook_id: last.id,
    name: last.name,
    template: last.template,
    project: last.project,
    environment: last.environment || null,
    running: runs.some(({ status }) => status === "running"),
    overdue,
    schedule: expectation && scheduleShape(expectation),
    last_run: iso(runs[0]?.started ?? last.started),
    user: last.sudoUser ?? last.user,
    commit: last.gitCommit,
    commit_url: commitUrl(last.gitRemote, last.gitCommit) ?? null,
    dirty: last.gitDirty,
    duration: durationTrend(history),
    runs: runs.slice(0, RUNS_SHOWN).map(runShape),
    failing_host_count: troubles.length,
    failing_hosts: troubles
      .slice(0, HOSTS_NAMED)
      .map((trouble) => ({ host: trouble.host, state: trouble.state, playbook_id: trouble.runId })),
    machines: machines
      ? { total: machines.length, ok: machines.length - troubles.length, failed: troubles.length - late, overdue: late }
      : null,
  };
}

export type OverviewRow = ReturnType<typeof overviewRow>;
