/** Dates in the reader's time zone. */
import { DAY, MINUTE, SECOND } from "../../db/model/duration.ts";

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

interface Offset {
  text: string;
  shift: number;
}

function askOffset(at: number, zone: string): Offset {
  const [text = "+00:00", sign, hours, minutes] = /([-+])(\d\d):(\d\d)/.exec(formatFor(zone).format(at)) ?? [];
  return { text, shift: sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * MINUTE : 0 };
}

const KEPT_DAYS = 5000;
/** By zone and UTC day; null for a day on which the clocks change. Intl is slow, and a page asks hundreds of times. */
const offsets = new Map<string, Offset | null>();

function offsetAt(at: number, zone: string): Offset {
  const day = Math.floor(at / DAY);
  const key = `${zone} ${day}`;
  if (!offsets.has(key)) {
    if (offsets.size >= KEPT_DAYS) offsets.clear();
    const first = askOffset(day * DAY, zone);
    offsets.set(key, first.shift === askOffset((day + 1) * DAY, zone).shift ? first : null);
  }
  return offsets.get(key) ?? askOffset(at, zone);
}

/** Minutes east of UTC. */
export const utcOffset = (at: number, zone: string): number => offsetAt(at, zone).shift / MINUTE;

/** "2026-03-01T14:05:09.120+01:00" */
export function exactTime(at: number, zone: string): string {
  const { text, shift } = offsetAt(at, zone);
  return new Date(at + shift).toISOString().replace("Z", text);
}

/** "2026-03-01" */
export const dateOf = (at: number, zone: string): string => exactTime(at, zone).slice(0, 10);

/** "Mar 1", from "2026-03-01". */
export const dayName = (date: string): string => `${MONTHS[Number(date.slice(5, 7)) - 1]} ${Number(date.slice(8, 10))}`;

export const daysAfter = (date: string, days: number): string =>
  new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);

export const isDate = (text: string): boolean =>
  /^[1-8]\d{3}-\d\d-\d\d$/.test(text) && Date.parse(text) >= 0 && daysAfter(text, 0) === text;

/** When the date begins. */
export function midnight(date: string, zone: string): number {
  const inUtc = Date.parse(date);
  // The offset can change within the day, and in some zones at midnight itself.
  const candidates = [inUtc - DAY, inUtc + DAY].map((at) => inUtc - offsetAt(at, zone).shift);
  const fitting = candidates.filter((at) => dateOf(at + SECOND, zone) === date);
  return Math.min(...(fitting.length ? fitting : candidates));
}
