import { MAX_HOLD_MS, type PulseAnswer } from "../../../db/model/live.ts";

const TIMEOUT_MS = 10_000;

/** Null when the server does not answer. */
export const askPulse = (url: string | URL, signal?: AbortSignal, timeout = TIMEOUT_MS): Promise<PulseAnswer | null> =>
  fetch(url, { signal: AbortSignal.any([AbortSignal.timeout(timeout), ...(signal ? [signal] : [])]) })
    .then((reply) => (reply.ok ? reply.json() : null))
    .catch(() => null);

/**
 * Answers once any run has changed since `after`, or after some time. A browser has only six connections to a server,
 * so its pages take turns to hold one. They lose nothing by it: a change ends each one's wait at once.
 */
export async function awaitPulse(url: string, after: string, signal: AbortSignal): Promise<PulseAnswer | null> {
  // Only pages on HTTPS or on localhost have locks.
  if (!navigator.locks) return askPulse(url, signal);
  const held = new URL(url, location.href);
  held.searchParams.set("after", after);
  // The page whose turn it is may have been suspended.
  const patience = AbortSignal.any([signal, AbortSignal.timeout(MAX_HOLD_MS + TIMEOUT_MS)]);
  return navigator.locks
    .request("playtrail-pulse", { signal: patience }, () => askPulse(held, signal, MAX_HOLD_MS + TIMEOUT_MS))
    .catch(() => askPulse(url, signal));
}
