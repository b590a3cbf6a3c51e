/** Tells live pages whether the database has changed. An idle page's request is held until it has. */
import { setTimeout } from "node:timers/promises";
import type { Reader } from "../../../db/engine/store.ts";
import { memo } from "../../../db/model/collections.ts";
import { MAX_HOLD_MS, type PulseAnswer } from "../../../db/model/live.ts";
import { pulse } from "../../../db/read/pages/runs.ts";

const CHECK_EVERY_MS = 500;

/** Gives the pulse of all runs after a pause. All who wait on one reader share that pause and that query. */
const nextPulseOf = memo((reader: Reader) => {
  let next: Promise<string> | undefined;
  return (): Promise<string> => {
    next ??= setTimeout(CHECK_EVERY_MS).then(() => {
      next = undefined;
      return pulse(reader);
    });
    return next;
  };
});

/** With `after`, it waits while that is still the pulse of all runs, unless `isOver` says not to. */
export async function pulseAnswer(
  reader: Reader,
  runId: number | undefined,
  after: string | undefined,
  isOver: () => boolean,
): Promise<PulseAnswer> {
  if (after === undefined) return { pulse: await pulse(reader, runId) };
  const deadline = Date.now() + MAX_HOLD_MS;
  let all = await pulse(reader);
  while (all === after && Date.now() < deadline && !isOver()) all = await nextPulseOf(reader)();
  // Read after `all`, so that a change in between shows in one of the two.
  return { pulse: runId === undefined ? all : await pulse(reader, runId), all };
}
