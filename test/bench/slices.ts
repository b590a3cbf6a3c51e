/**
 * Runs several programs side by side, giving each the whole machine for a moment in turn while the others are stopped.
 * A shared machine's speed drifts by a tenth within a minute. Whole runs in turns could not show a difference of 2%.
 */
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import type { start } from "../support/process.ts";

const SLICE = 200;
/** The companion's pause of 1.4 s goes by the clock, and would be over at each slice. So it runs in one of seven. */
const COMPANION_EVERY = 7;
/** So do the server's background jobs, every half second or second. It runs with the companion, and once in between. */
const SERVER_TURNS = [0, 3];

export interface Runner {
  start(): ReturnType<typeof start>;
  /** Its server's process, which must not work in another's slice. */
  server?: number;
}

function read(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

function withDescendants(pid: number): number[] {
  const pids = readdirSync("/proc").map(Number).filter(Boolean);
  const parents = pids.map((own) => [own, Number(read(own, "stat").split(") ")[1]?.split(" ")[1])]);
  const family = [pid];
  for (const member of family) family.push(...parents.filter(([, parent]) => parent === member).map(([own]) => own));
  return family;
}

const isCompanion = (pid) => read(pid, "cmdline").includes("playtrail_recorder/__main__.py");

function signal(pids: number[], name: "SIGSTOP" | "SIGCONT"): void {
  for (const pid of pids) {
    try {
      process.kill(pid, name);
    } catch {
      // It has ended.
    }
  }
}

/** Gives each one's seconds. One that has printed `last` is not stopped again. */
export async function inSlices(runners: Runner[], last: string) {
  const all = runners.map((runner) => ({
    runner,
    program: undefined,
    stopped: [],
    turns: 0,
    whole: 0,
    ending: false,
    ended: undefined,
  }));
  try {
    while (all.some(({ ended }) => !ended)) {
      // A fixed order would have each always follow the same one.
      const order = all.filter(({ ended }) => !ended).map((one) => ({ one, place: Math.random() }));
      for (const { one } of order.sort((a, b) => a.place - b.place)) {
        const turn = one.turns++ % COMPANION_EVERY;
        const resting = one.stopped.filter((pid) =>
          pid === one.runner.server ? !SERVER_TURNS.includes(turn) : turn > 0 && isCompanion(pid),
        );
        const began = performance.now();
        const watch = (text) => {
          if (!text.includes(last)) return;
          one.ending = true;
          signal(resting, "SIGCONT");
        };
        one.program ??= one.runner.start();
        const { child, done } = one.program;
        child.stdout.on("data", watch);
        signal(
          one.stopped.filter((pid) => !resting.includes(pid)),
          "SIGCONT",
        );
        one.ended = await Promise.race([done, setTimeout(SLICE)]);
        if (one.ending) one.ended = await done;
        one.whole += (performance.now() - began) / 1000;
        child.stdout.off("data", watch);
        one.stopped = [];
        if (one.ended) continue;
        signal([child.pid], "SIGSTOP");
        one.stopped = [...withDescendants(child.pid), ...(one.runner.server ? [one.runner.server] : [])];
        signal(one.stopped, "SIGSTOP");
      }
    }
  } finally {
    for (const { stopped } of all) signal(stopped, "SIGCONT");
  }
  return all.map(({ ended, whole }) => ({ ...ended, whole }));
}
