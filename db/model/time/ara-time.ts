/** Times and durations as ARA's API spells them. */
import { DAY, HOUR, MINUTE, SECOND } from "./duration.ts";

/** Always with six decimals, so that one `strptime` pattern reads them all. */
export const timeText = (time: number): string => new Date(time).toISOString().replace("Z", "000Z");

/** "00:00:03.120000", or "1 23:00:01.500000" from a day on. */
export function durationText(duration: number): string {
  const days = Math.floor(duration / DAY);
  return `${days ? `${days} ` : ""}${timeText(duration - days * DAY).slice(11, -1)}`;
}

export function durationOf(text: string): number {
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = text.split(/[ :]/).map(Number).reverse();
  return Math.round(days * DAY + hours * HOUR + minutes * MINUTE + seconds * SECOND);
}
