/** Corrects the times of a run whose controller has a wrong clock, since they decide its order and its retention. */
import { MINUTE, SECOND } from "../time/duration.ts";
import { REST_SEQ_BASE } from "./ranges.ts";
import { type EventOf, LAST_MOMENT, type RunEvent } from "./schema.ts";

const MAX_AHEAD = 5 * SECOND;
/** Wider, because a request that is slow on its way also makes the sender's clock look behind. */
const MAX_BEHIND = MINUTE;

export const latestTime = (events: RunEvent[]): number => events.reduce((latest, { at }) => Math.max(latest, at), 0);

/**
 * How far the clock that stamped a run is ahead; 0 when it is about right. `difference` is the sender's clock minus the
 * server's. Without it, only a start in the future gives a wrong clock away.
 */
export function clockOffsetOf(start: EventOf<"run.start">, events: RunEvent[], now: number, difference = 0): number {
  if (start.seq >= REST_SEQ_BASE) return 0;
  const offset = difference > MAX_AHEAD || difference < -MAX_BEHIND ? Math.round(difference) : 0;
  return start.at - offset > now + MINUTE ? latestTime(events) - now : offset;
}

export const correctedTime = (time: number, offset: number): number =>
  Math.min(Math.max(0, time - offset), LAST_MOMENT);

export function corrected(event: RunEvent, offset: number): RunEvent {
  // REST writes carry the times that they mean.
  if (event.seq >= REST_SEQ_BASE) return event;
  const at = correctedTime(event.at, offset);
  if (event.type !== "result") return { ...event, at };
  const retries = event.retries?.map((retry) => ({ ...retry, at: correctedTime(retry.at, offset) }));
  return { ...event, at, started: correctedTime(event.started, offset), retries };
}
