/** How live pages ask for changes. */

const LIVELY_PAUSE_MS = 700;
const IDLE_PAUSE_MS = 2000;
/** Longer than a busy controller's pause between two batches. */
const IDLE_AFTER_MS = 4000;
/** Shorter than the time after which proxies give up on an answer. */
export const MAX_HOLD_MS = 20_000;

export interface PulseAnswer {
  /** Of the run that was asked about, or else of all runs. */
  pulse: string;
  /** Of all runs. An idle page passes it back as `after`. */
  all?: string;
}

/** `quiet` is for how many milliseconds nothing has changed on the page. */
export const isIdle = (quiet: number): boolean => quiet >= IDLE_AFTER_MS;

export const pollPause = (quiet: number): number => (isIdle(quiet) ? IDLE_PAUSE_MS : LIVELY_PAUSE_MS);
