/** Times and durations as ARA's API spells them. */
import { DAY, HOUR, MINUTE, SECOND } from "./duration.ts";

const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, "0"));
const two = (number: number) => TWO_DIGITS[Math.floor(number)];

/** `length` is less than a day. */
const clockText = (length: number): string =>
  `${two(length / HOUR)}:${two((length % HOUR) / MINUTE)}:${two((length % MINUTE) / SECOND)}.${two((length % SECOND) / 10)}${length % 10}000`;

// A list's times are mostly of one day, and toISOString is slow.
let last = { day: Number.NaN, date: "" };

/** Always with six decimals, so that one `strptime` pattern reads them all. */
export function timeText(time: number): string {
  const day = Math.floor(time / DAY);
  if (day !== last.day) last = { day, date: new Date(day * DAY).toISOString().slice(0, -13) };
  return `${last.date}${clockText(Math.floor(time) - day * DAY)}Z`;
}

/** "00:00:03.120000", or "1 23:00:01.500000" from a day on. */
export function durationText(duration: number): string {
  const days = Math.floor(duration / DAY);
  return `${days ? `${days} ` : ""}${clockText(Math.floor(duration) - days * DAY)}`;
}

export function durationOf(text: string): number {
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = text.split(/[ :]/).map(Number).reverse();
  return Math.round(days * DAY + hours * HOUR + minutes * MINUTE + seconds * SECOND);
}
