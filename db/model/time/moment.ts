/** The one parser of times. It reads durations and numeric times itself, and leaves words to `readWords`. */
import { UserError } from "../errors.ts";
import { fromWallTime } from "./calendar.ts";
import { DAY, MINUTE, parseDuration } from "./duration.ts";
import { type Reading, readWords, zoneAmbiguity } from "./words.ts";

export const MOMENT_EXAMPLES = "2d, 1h30m, yesterday 10pm, this week, 2026-03-31 14:30 or 31 Mar 2026";

/** Much more is beyond the range of a `Date`. */
const LONGEST_AGO = 100_000 * 365 * DAY;

// A query string turns the "+" of an offset into a space.
const CLOCK =
  /(?:^|(?<=\d)t|,? +(?:at +)?)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]m)) ?([ap]m)?(?: ?(z|utc|gmt)| ?([-+]| (?=0\d|1[0-4]))(\d\d)(?::?(\d\d))?)?$/;

function readClock(match: RegExpExecArray): Pick<Reading, "time" | "offset"> | null {
  const [, hours, minutes = "0", seconds = "0", fraction = "", half, utc, sign, zoneHours = "0", zoneMinutes = "0"] =
    match;
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return null;
  const hour = half ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours);
  const offset = (Number(zoneHours) * 60 + Number(zoneMinutes)) * (sign === "-" ? -1 : 1);
  return {
    time: [hour, Number(minutes), Number(seconds), Number(fraction.padEnd(3, "0").slice(0, 3))],
    offset: utc || sign ? offset : undefined,
  };
}

function readNumericDate(text: string): Reading | null {
  const iso = /^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (iso) return { date: [Number(iso[1]), Number(iso[2]), Number(iso[3] ?? 1)] };
  const [, first, mark, second, year] = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/.exec(text) ?? [];
  if (!year) return null;
  const [a, b] = [Number(first), Number(second)];
  if (mark === "." || a > 12 || a === b) return { date: [Number(year), b, a] };
  return b > 12 ? { date: [Number(year), a, b] } : null;
}

/** Milliseconds since 1970, or null for what is no time or could mean two. Without a zone, that of this process. */
export function parseMoment(typed: string, now: number = Date.now(), zone?: string): number | null {
  const spaced = typed.trim().replace(/\s+/g, " ");
  if (!spaced || typed.length > 100) return null;
  const ago = parseDuration(spaced.replace(/^-| ago$/gi, "").replace(/^(an?|last) /i, "1 "));
  if (ago !== null) return ago > LONGEST_AGO ? null : now - ago;
  // `date` prints the year last, where it would pass for an offset.
  const text = spaced.toLowerCase().replace(/^([a-z].*) (\d+:\d\d:\d\d.*) ((?:19|2\d)\d\d)$/, "$1 $3 $2");
  if (text === "now") return now;
  if (/^@?\d{10}(\d{3})?$/.test(text)) return Number(text.replace("@", "").padEnd(13, "0"));

  const clockMatch = CLOCK.exec(text);
  const clock = clockMatch ? readClock(clockMatch) : {};
  const rest = text.slice(0, clockMatch?.index) || "today";
  const day = readNumericDate(rest) ?? readWords(rest, now, zone);
  if (!day || !clock) return null;
  // "Yesterday evening 9:00" has two clock times.
  if (clockMatch && day.time && !day.relative) return null;

  const {
    date: [year, month, date],
    time = [0, 0, 0, 0],
    offset,
  } = { ...day, ...clock };
  const wallTime = new Date(Date.UTC(year, month - 1, date, ...time));
  if (year < 100 || wallTime.getUTCMonth() !== month - 1 || wallTime.getUTCDate() !== date) return null;
  return offset === undefined ? fromWallTime(wallTime.getTime(), zone) : wallTime.getTime() - offset * MINUTE;
}

/** Why a text that `parseMoment` refused could mean two times, if that was the reason. */
export function ambiguityOf(typed: string): string | undefined {
  if (/^\s*(0?\d|1[0-2])([-/])(0?\d|1[0-2])\b/.test(typed))
    return "The day and the month could be either way round. Write it as YYYY-MM-DD.";
  if (/\d\s*M\b|\d\s*(y|mo|w)\D*\d+\s*m\b/.test(typed)) return "That M could be minutes or months. Write min or mo.";
  return zoneAmbiguity(typed);
}

/** Throws a `UserError` that names the parameter. */
export function requireMoment(name: string, typed: string, zone?: string): number {
  const moment = parseMoment(typed, Date.now(), zone);
  if (moment !== null) return moment;
  throw new UserError(`${name}: "${typed}" is not a time. ${ambiguityOf(typed) ?? `Examples: ${MOMENT_EXAMPLES}.`}`);
}

/** The last moment that ISO text has four digits of the year for. */
const LATEST_EXPIRY = Date.UTC(9999, 11, 31);

/** A duration from now, or a time that is still to come. Null for anything else. */
export function parseExpiry(text: string): number | null {
  const duration = parseDuration(text);
  const moment = duration === null ? parseMoment(text) : Date.now() + duration;
  return moment !== null && moment > Date.now() && moment <= LATEST_EXPIRY ? moment : null;
}
