/** When a playbook's next run is due: by the rhythm of its runs so far, or by a cron expression. */
import { Cron } from "croner";
import { quantile } from "../collections.ts";
import { messageOf, UserError } from "../errors.ts";
import { DAY, HOUR, MINUTE } from "../time/duration.ts";

const WEEK = 7 * DAY;
const MIN_GRACE = 5 * MINUTE;

/** How far back `dueByRhythm` looks for the pauses that are usual. */
export const PAUSES_SEEN_WITHIN = 3 * WEEK;

/**
 * The interval at which most runs follow an earlier one, or undefined. Runs by hand in between do not break it.
 * `starts` are in order, and `tolerance` is a share of the interval.
 */
export function learnInterval(starts: number[], tolerance = 0.1): number | undefined {
  const gaps = starts.slice(1).map((start, at) => start - (starts[at] ?? 0));
  for (const guess of [quantile(gaps, 0.5), quantile(gaps, 0.75)]) {
    const beats = starts.flatMap((start) => {
      const before = starts.find((earlier) => Math.abs(start - earlier - guess) <= guess * tolerance);
      return before === undefined ? [] : [start - before];
    });
    // Someone who tries a playbook again and again also keeps a short rhythm for a while.
    const needed = Math.max(guess < HOUR * (1 - tolerance) ? 8 : 4, 0.6 * gaps.length);
    if (guess >= MINUTE * (1 - tolerance) && beats.length >= needed) return quantile(beats, 0.5);
  }
  return undefined;
}

/** One interval after the last run, unless the runs paused at this point a week or a day ago too. */
export function dueByRhythm(starts: number[], interval: number): number {
  const last = starts.at(-1) ?? 0;
  const slack = interval / 2;
  const resumed = (cycles: number[]) =>
    cycles.flatMap((cycle) => {
      const isSeen = interval < cycle * 0.75 && starts.some((start) => Math.abs(last - cycle - start) <= slack);
      const next = isSeen ? starts.find((start) => start > last - cycle + slack) : undefined;
      return next === undefined ? [] : [next + cycle];
    });
  const weekly = resumed([WEEK, 2 * WEEK]);
  const usual = weekly.length ? weekly : resumed([DAY, 2 * DAY]);
  return usual.length ? Math.max(last + interval, Math.min(...usual)) : last + interval;
}

/** How late a run may be. */
export const graceOf = (interval: number): number => Math.max(MIN_GRACE, Math.round(interval / 4));

export const CRON_GRACE = 15 * MINUTE;

export interface CronSchedule {
  /** The first time that a run which started then leaves unanswered. */
  dueAfter(start: number): number | undefined;
  /** The last time but one before this moment. */
  secondLastBefore(moment: number): number | undefined;
}

export function readCron(expression: string, timezone: string): CronSchedule {
  try {
    new Intl.DateTimeFormat("en", { timeZone: timezone });
  } catch {
    throw new UserError(`"${timezone}" is no time zone. Give one such as UTC or Europe/Berlin.`);
  }
  try {
    // The library would take a date, or a sixth field for seconds.
    if (!/^(@\w+|\S+(\s+\S+){4})$/.test(expression) || expression.includes(":"))
      throw new Error("it needs five fields");
    const cron = new Cron(expression, { timezone, sloppyRanges: true });
    if (!cron.nextRun()) throw new Error("that day never comes");
    return {
      // A controller's clock may be a little behind.
      dueAfter: (start) => cron.nextRun(new Date(start + MINUTE / 2))?.getTime(),
      secondLastBefore: (moment) => cron.previousRuns(2, new Date(moment))[1]?.getTime(),
    };
  } catch (error) {
    const cause = messageOf(error).replace(/^CronPattern: |\.$/g, "");
    throw new UserError(`"${expression}" is no cron expression: ${cause}. Give one such as "30 2 * * *".`);
  }
}
