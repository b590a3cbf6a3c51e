/** What a reader must know about a run's record before trusting it. */
import { DAY, HOUR, MINUTE, SECOND } from "./time/duration.ts";

const UNITS: [name: string, length: number][] = [
  ["days", DAY],
  ["hours", HOUR],
  ["minutes", MINUTE],
];

/** Nothing while the run goes on, since its controller may be about to send them again. */
export function gapsCaveat(status: string, missingEvents: number): string | undefined {
  if (!missingEvents || status === "running") return undefined;
  const events = missingEvents === 1 ? "1 event" : `${missingEvents} events`;
  return `This record is incomplete: ${events} of the run never arrived, so results may be missing.`;
}

export function clockCaveat(offset: number): string | undefined {
  if (!offset) return undefined;
  const [name, length] = UNITS.find(([, length]) => Math.abs(offset) >= 1.5 * length) ?? ["seconds", SECOND];
  const by = `${Math.round(Math.abs(offset) / length)} ${name} ${offset > 0 ? "ahead" : "behind"}`;
  return `The controller's clock was ${by}. The times shown are corrected.`;
}
