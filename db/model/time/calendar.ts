/** Dates in a time zone, such as the reader's. */
import { DAY, MINUTE } from "./duration.ts";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const formats = new Map<string, Intl.DateTimeFormat>();

function formatFor(zone: string): Intl.DateTimeFormat {
  const key = zone.toLowerCase();
  const format = formats.get(key) ?? new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" });
  formats.set(key, format);
  return format;
}

/** The zone if this runtime knows it, and else UTC. */
export function knownZone(zone: string | undefined): string {
  try {
    return zone && formatFor(zone) ? zone : "UTC";
  } catch {
    return "UTC";
  }
}

/** Minutes east of UTC. Without a zone, in that of this process. */
export function utcOffset(at: number, zone?: string): number {
  if (zone === undefined) return -new Date(at).getTimezoneOffset();
  const [, sign, hours, minutes] = /([-+])(\d\d):(\d\d)/.exec(formatFor(zone).format(at)) ?? [];
  return sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) : 0;
}

/** "2026-03-01T13:05:09.120Z" */
export const iso = (at: number): string => new Date(at).toISOString();
export const isoOrNull = (at: number | null): string | null => (at === null ? null : iso(at));

/** "2026-03-01T14:05:09.120+01:00" */
export function exactTime(at: number, zone?: string): string {
  const offset = utcOffset(at, zone);
  const hoursAndMinutes = new Date(Math.abs(offset) * MINUTE).toISOString().slice(11, 16);
  return new Date(at + offset * MINUTE).toISOString().replace("Z", `${offset < 0 ? "-" : "+"}${hoursAndMinutes}`);
}

/** "2026-03-01" */
export const dateOf = (at: number, zone?: string): string => exactTime(at, zone).slice(0, 10);

/** "Mar 1", from "2026-03-01". */
export const dayName = (date: string): string => `${MONTHS[Number(date.slice(5, 7)) - 1]} ${Number(date.slice(8, 10))}`;

export const daysAfter = (date: string, days: number): string =>
  new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);

export const isDate = (text: string): boolean =>
  /^[1-8]\d{3}-\d\d-\d\d$/.test(text) && Date.parse(text) >= 0 && daysAfter(text, 0) === text;

/**
 * When the zone's clocks show `wallTime`, which is written as if it were UTC. A time that they show twice is the first
 * of the two. One that they skip moves forward with them.
 */
export function fromWallTime(wallTime: number, zone?: string): number {
  const before = wallTime - utcOffset(wallTime - DAY, zone) * MINUTE;
  const after = wallTime - utcOffset(wallTime + DAY, zone) * MINUTE;
  return [before, after].find((at) => at + utcOffset(at, zone) * MINUTE === wallTime) ?? before;
}

/** When the date begins. */
export const midnight = (date: string, zone: string): number => fromWallTime(Date.parse(date), zone);
