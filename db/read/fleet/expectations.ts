/** When each playbook is expected to run next. */
import { eq, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader, Row } from "../../engine/store.ts";
import { pick, pluck } from "../../model/collections.ts";
import { dueByRhythm, graceOf, learnInterval, PAUSES_SEEN_WITHIN, readCron } from "../../model/fleet/rhythm.ts";
import { playbooks, schedules } from "../../schema/index.ts";
import type { RecentRun } from "./recent-runs.ts";

/** `ansible-pull --sleep` begins each run at a random time. */
const PULL_TOLERANCE = 0.35;

type Schedule = Pick<Row<typeof schedules>, "cron" | "timezone" | "grace">;

export interface Expectation {
  source: "cron" | "learned" | "never";
  cron: string | null;
  timezone: string | null;
  interval: number | null;
  grace: number;
  due: number | null;
  /** A machine of `ansible-pull` that last ran before this has missed two turns that others took. */
  missedBefore: number;
}

/** By the playbook's key. When two playbooks were merged, the schedule that was set last holds. */
async function storedSchedules({ db }: Reader): Promise<Map<number, Schedule>> {
  const rows = await db
    .select({ key: playbooks.historyKey, ...pick(schedules, ["cron", "timezone", "grace"]) })
    .from(schedules)
    .innerJoin(playbooks, eq(playbooks.id, schedules.playbookId))
    .orderBy(schedules.id);
  return new Map(rows.map((row) => [row.key, row]));
}

/** A dry run does not stand in for a real one, unless dry runs are what the playbook mostly has. */
function rhythmRuns(runs: RecentRun[]): RecentRun[] {
  const real = runs.filter(({ checkMode }) => !checkMode);
  return real.length * 2 >= runs.length ? real : runs;
}

const startsOf = (runs: RecentRun[]): number[] => pluck(rhythmRuns(runs), "started").reverse();

function byCron({ cron, timezone, grace }: Schedule, last: number, isPull: boolean): Expectation {
  const unknown = { interval: null, grace, due: null, missedBefore: 0 };
  if (cron === null) return { ...unknown, source: "never", cron, timezone: null };
  const times = readCron(cron, timezone);
  const missedBefore = (isPull && times.secondLastBefore(last)) || 0;
  return { ...unknown, source: "cron", cron, timezone, due: times.dueAfter(last) ?? null, missedBefore };
}

export interface History {
  key: number;
  /** Newest first. */
  runs: RecentRun[];
  /** For `ansible-pull`, the runs of a few single machines, since all together keep no rhythm. */
  samples?: RecentRun[][];
}

function expectationOf({ runs, samples }: History, schedule: Schedule | undefined): Expectation | null {
  const last = startsOf(runs).at(-1) ?? 0;
  if (schedule) return byCron(schedule, last, samples !== undefined);
  const interval = samples
    ? samples.map((own) => learnInterval(startsOf(own), PULL_TOLERANCE)).find(Boolean)
    : learnInterval(startsOf(runs));
  if (!interval) return null;

  const grace = samples ? Math.max(interval, graceOf(interval)) : graceOf(interval);
  const due = samples ? last + interval : dueByRhythm(startsOf(runs), interval);
  return { source: "learned", cron: null, timezone: null, interval, grace, due, missedBefore: last - interval - grace };
}

/** By the playbook's key, the starts of its runs in the weeks up to the given run, oldest first. */
async function earlierStarts(reader: Reader, runIds: number[]): Promise<Map<number, number[]>> {
  if (!runIds.length) return new Map();
  const rows = await reader.rows<{ key: number; starts: string }>(sql`
    select ${playbooks.historyKey} as key, (
      select string_agg(cast(run.started as text), ',') from ${playbooks} run
      where run.key = playbooks.key and run.started between playbooks.started - ${PAUSES_SEEN_WITHIN} and playbooks.started
    ) as starts
    from ${playbooks} where ${among(reader, playbooks.id, runIds)}`);
  const ascending = (starts: string[]) => starts.map(Number).sort((a, b) => a - b);
  return new Map(rows.map(({ key, starts }) => [key, ascending(starts.split(","))]));
}

/** By the playbook's key. One that has no schedule and keeps no rhythm is left out. */
export async function readExpectations(reader: Reader, histories: History[], now: number) {
  const stored = await storedSchedules(reader);
  const expectations = new Map<number, Expectation>();
  const lastOfLate: number[] = [];
  for (const history of histories) {
    const expectation = expectationOf(history, stored.get(history.key));
    if (!expectation) continue;
    expectations.set(history.key, expectation);
    const { source, due, grace } = expectation;
    const [last] = rhythmRuns(history.runs);
    if (source === "learned" && !history.samples && last && due !== null && due + grace < now) lastOfLate.push(last.id);
  }
  // Only a longer history can tell a weekend from an outage. It is read when that matters.
  for (const [key, starts] of await earlierStarts(reader, lastOfLate)) {
    const expectation = expectations.get(key);
    if (expectation?.interval) expectation.due = dueByRhythm(starts, expectation.interval);
  }
  return expectations;
}
