/** Times in words, read by chrono. It leans to the future and guesses; a history looks back, and refuses a guess. */
import { casual } from "chrono-node/en";
import { utcOffset } from "./calendar.ts";
import { DAY, MINUTE } from "./duration.ts";

export interface Reading {
  date: [year: number, month: number, day: number];
  /** Absent for the start of the day. */
  time?: [hour: number, minute: number, second: number, millisecond: number];
  /** Minutes east of UTC, when the text names a zone. */
  offset?: number;
  /** Counted from now, as "two days ago" is. */
  relative?: boolean;
}

const NAMES = `january february march april may june july august september october november december
  sunday monday tuesday wednesday thursday friday saturday`.split(/\s+/);

const PHRASES = new Map([
  ["last night", "yesterday 18:00"],
  ["this week", "monday"],
  ["midnight", "today"],
]);

/** `date` prints these for several zones. One is taken only where it is the local zone's own. */
const SHARED_ZONE_NAMES = { IST: [60, 120, 330], CST: [-360, -300, 480] };

export function zoneAmbiguity(text: string): string | undefined {
  const name = Object.keys(SHARED_ZONE_NAMES).find((shared) => text.toUpperCase().split(" ").includes(shared));
  return name && `${name} is the name of several time zones. Write an offset such as +05:30.`;
}

const dateAt = (wallTime: Date): Reading["date"] => [
  wallTime.getUTCFullYear(),
  wallTime.getUTCMonth() + 1,
  wallTime.getUTCDate(),
];

function normalize(text: string): string {
  const spelledOut = text.replace(/[a-z]{3,}/g, (word) => NAMES.find((name) => name.startsWith(word)) ?? word);
  const isNamedDate = NAMES.some((name) => spelledOut.includes(name)) && !text.includes(":");
  return PHRASES.get(text) ?? (isNamedDate ? spelledOut.replace(/[-\s,.]+/g, " ").trim() : spelledOut);
}

/** `typed` is in lower case. */
export function readWords(typed: string, now: number, zone?: string): Reading | null {
  const text = normalize(typed);
  const localOffset = utcOffset(now, zone);
  const [found] = casual.parse(text, { instant: new Date(now), timezone: localOffset });
  if (found?.text !== text || found.end) return null;
  // chrono would take 1/2 for January, 6m for minutes, and 2am last night for yesterday morning.
  if (found.tags().has("parser/SlashDateFormatParser") || /\d ?m\b|am last night/.test(text)) return null;

  const { start } = found;
  const get = (part: Parameters<typeof start.get>[0]): number => start.get(part) ?? 0;
  const today = new Date(now + localOffset * MINUTE);
  let date: Reading["date"] = [get("year"), get("month"), get("day")];
  if (start.isCertain("weekday") && !start.isCertain("day") && !/next|week/.test(text)) {
    const daysAgo = (today.getUTCDay() - get("weekday") + 7) % 7 || (text.includes("last ") ? 7 : 0);
    date = dateAt(new Date(today.getTime() - daysAgo * DAY));
  } else if (start.isCertain("month") && !start.isCertain("year")) {
    const isAhead = Date.UTC(today.getUTCFullYear(), date[1] - 1, date[2]) > today.getTime();
    date[0] = today.getUTCFullYear() - Number(isAhead);
  }

  let offset = start.isCertain("timezoneOffset") ? get("timezoneOffset") : undefined;
  for (const [name, offsets] of Object.entries(SHARED_ZONE_NAMES)) {
    if (!text.split(" ").includes(name.toLowerCase())) continue;
    offset = utcOffset(start.date().getTime(), zone);
    if (!offsets.includes(offset)) return null;
  }
  const relative = found.tags().has("result/relativeDate") && !/yesterday|tomorrow/.test(text);
  const hasTime = relative || start.isCertain("hour") || /morning|afternoon|evening|night/.test(text);
  const time: Reading["time"] = [get("hour"), get("minute"), get("second"), get("millisecond")];
  return { date, time: hasTime ? time : undefined, offset, relative };
}
