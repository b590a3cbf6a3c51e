/** Times as people type them. Without an offset they are in the local time zone. */
import { parseDuration } from "./duration.ts";

export const MOMENT_EXAMPLES = "2d, 90m, yesterday, 2026-03-31, 2026-03-31 14:30 or 31 Mar 2026";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday".split(" ");

// A query string turns the "+" of an offset into a space.
const CLOCK =
  /(?:^|(?<=\d)t|,? +(?:at +)?)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]m)) ?([ap]m)?(?: ?(z|utc|gmt)| ?([-+ ])(\d\d)(?::?(\d\d))?)?$/;

type Day = [year: number, month: number, day: number];

const named = (names: string[], word = ""): number =>
  word.length < 3 ? -1 : names.findIndex((name) => name.startsWith(word));

function daysAgo(now: Date, days: number): Day {
  const date = new Date(now.getFullYear(), now.getMonth(), now.getDate() - days);
  return [date.getFullYear(), date.getMonth(), date.getDate()];
}

function dayOf(text: string, now: Date): Day | null {
  if (text === "" || text === "today") return daysAgo(now, 0);
  if (text === "yesterday") return daysAgo(now, 1);
  const weekday = named(WEEKDAYS, text.replace(/^last /, ""));
  if (weekday >= 0) return daysAgo(now, (now.getDay() - weekday + 7) % 7 || (text.startsWith("last ") ? 7 : 0));

  const iso = /^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (iso) return [Number(iso[1]), Number(iso[2]) - 1, Number(iso[3] ?? 1)];

  const [, first, mark, second, fullYear] = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/.exec(text) ?? [];
  if (fullYear) {
    const [a, b] = [Number(first), Number(second)];
    if (mark === "." || a > 12 || a === b) return [Number(fullYear), b - 1, a];
    // 01/02/2026 is January in one country and February in the next.
    return b > 12 ? [Number(fullYear), a - 1, b] : null;
  }

  const words = text.replace(/(\d)(st|nd|rd|th)\b/, "$1").split(/[-\s,.]+/);
  if (named(WEEKDAYS, words[0]) >= 0) words.shift();
  const [day = "", name] = /^\d/.test(words[0] ?? "") ? words : [words[1], words[0]];
  const [month, year] = [named(MONTHS, name), words[2]];
  if (month < 0 || !/^\d\d?$/.test(day) || words.length > 3 || !/^(\d{4})?$/.test(year ?? "")) return null;
  const ahead = new Date(now.getFullYear(), month, Number(day)) > now;
  return [year ? Number(year) : now.getFullYear() - Number(ahead), month, Number(day)];
}

/** Milliseconds since 1970, or null for what is no time or could mean two. A duration counts back from `now`. */
export function parseMoment(typed: string, now: number = Date.now()): number | null {
  if (typed.length > 100) return null;
  const text = typed.trim().toLowerCase().replace(/\s+/g, " ");
  if (!text) return null;
  if (text === "now") return now;
  const ago = parseDuration(text.replace(/^-| ago$/g, "").replace(/^(an?|last) /, "1 "));
  if (ago !== null) return now - ago;
  if (/^@?\d{10}(\d{3})?$/.test(text)) return Number(text.replace("@", "").padEnd(13, "0"));

  const clock = CLOCK.exec(text);
  const day = dayOf(text.slice(0, clock?.index), new Date(now));
  if (!day || day[0] < 100) return null;
  const check = new Date(Date.UTC(...day));
  if (check.getUTCMonth() !== day[1] || check.getUTCDate() !== day[2]) return null;

  const [, hours = "0", minutes = "0", seconds = "0", fraction = "", half, utc, sign, zoneHours, zoneMinutes] =
    clock ?? [];
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return null;
  const hour = half ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours);
  const time = [hour, Number(minutes), Number(seconds), Number(fraction.padEnd(3, "0").slice(0, 3))] as const;
  if (!utc && !sign) return new Date(...day, ...time).getTime();
  const offset = (Number(zoneHours ?? 0) * 60 + Number(zoneMinutes ?? 0)) * (sign === "-" ? -1 : 1);
  return Date.UTC(...day, ...time) - offset * 60_000;
}
