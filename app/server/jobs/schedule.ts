/** Work that the server does by the clock. Each job is safe when several servers do it at once. */
import { setTimeout } from "node:timers/promises";
import { messageOf } from "../../../db/model/errors.ts";
import { log } from "../log.ts";

export interface BackgroundJob {
  name: string;
  /** The pause between two rounds, in milliseconds. */
  every: number;
  run(stopping: AbortSignal): Promise<unknown>;
  /** Waits for work that the rounds have left going on. */
  finish?(): Promise<unknown>;
}

/** Returns a function that stops them after the rounds in flight. */
export function startJobs(jobs: BackgroundJob[]): () => Promise<void> {
  const stopping = new AbortController();
  const loops = jobs.map(async ({ name, every, run, finish }) => {
    let lastFault = "";
    while (!stopping.signal.aborted) {
      try {
        await run(stopping.signal);
        lastFault = "";
      } catch (error) {
        // An outage is logged once, not once a round.
        if (messageOf(error) !== lastFault) log("error", `${name} failed`, { error: messageOf(error) });
        lastFault = messageOf(error);
      }
      await setTimeout(every, undefined, { signal: stopping.signal }).catch(() => {});
    }
    await finish?.();
  });
  return async () => {
    stopping.abort();
    await Promise.all(loops);
  };
}
