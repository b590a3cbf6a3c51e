/**
 * Runs several programs side by side, giving each the whole machine for a moment in turn while the others are stopped.
 * A shared machine's speed drifts by a tenth within a minute. Whole runs in turns could not show a difference of 2%.
 */
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import type { start } from "../support/process.ts";

/** The sender's pause between batches, so that it sends as often in a slice as it would without stops. */
const SLICE = 400;

export interface Runner {
  start(): ReturnType<typeof start>;
  /** Its server's process, which must not work in another's slice. */
  server?: number;
}

function withDescendants(pid: number): number[] {
  const parents = readdirSync("/proc").flatMap((name) => {
    try {
      return [
        [
          Number(name),
          Number(
            readFileSync(`/proc/${Number(name)}/stat`, "utf8")
              .split(") ")[1]
              .split(" ")[1],
          ),
        ],
      ];
    } catch {
      return [];
    }
  });
  const family = [pid];
  for (const member of family) family.push(...parents.filter(([, parent]) => parent === member).map(([own]) => own));
  return family;
}

function signal(pids: number[], name: "SIGSTOP" | "SIGCONT"): void {
  for (const pid of pids) {
    try {
      process.kill(pid, name);
    } catch {
      // It has ended.
    }
  }
}

/** Gives each one's seconds in all, and up to when it printed `last`. From there on it is not stopped again. */
export async function inSlices(runners: Runner[], last: string) {
  const all = runners.map((runner) => ({
    runner,
    program: undefined,
    stopped: [],
    whole: 0,
    toLast: 0,
    ended: undefined,
  }));
  try {
    while (all.some(({ ended }) => !ended)) {
      // A fixed order would have each always follow the same one.
      const order = all.filter(({ ended }) => !ended).map((one) => ({ one, place: Math.random() }));
      for (const { one } of order.sort((a, b) => a.place - b.place)) {
        const began = performance.now();
        const elapsed = () => one.whole + (performance.now() - began) / 1000;
        const watch = (text) => (one.toLast ||= text.includes(last) ? elapsed() : 0);
        one.program ??= one.runner.start();
        const { child, done } = one.program;
        child.stdout.on("data", watch);
        signal(one.stopped.splice(0), "SIGCONT");
        one.ended = await Promise.race([done, setTimeout(SLICE)]);
        if (one.toLast) one.ended = await done;
        one.whole = elapsed();
        child.stdout.off("data", watch);
        if (one.ended) continue;
        signal([child.pid], "SIGSTOP");
        one.stopped = [...withDescendants(child.pid), ...(one.runner.server ? [one.runner.server] : [])];
        signal(one.stopped, "SIGSTOP");
      }
    }
  } finally {
    for (const { stopped } of all) signal(stopped, "SIGCONT");
  }
  return all.map(({ ended, whole, toLast }) => ({ ...ended, whole, toLast }));
}
