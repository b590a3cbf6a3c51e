/** A failure's history in words, for the terminal and the page alike. `time` writes a moment as its reader wants it. */
import type { Cause } from "./cause.ts";

type Time = (at: string) => string;

export function historyText(
  { since }: { since: { playbook_id: number; started: string; runs: number } | null },
  time: Time,
): string {
  if (!since) return "This failure is new.";
  return `It has failed like this in ${since.runs} runs in a row, since run ${since.playbook_id} (${time(since.started)}).`;
}

export function mendedText(mended: { playbook_id: number; started: string; cause: Cause | null }, time: Time): string {
  const lead = `Last time, this error went away in run ${mended.playbook_id} (${time(mended.started)})`;
  return mended.cause
    ? `${lead}, likely by this: ${mended.cause.summary}`
    : `${lead}, with no change that was recorded.`;
}

/** Such as "compared with run 12 and with web1, which passed". */
export function comparedText(failure: { compared_with: { playbook_id: number } | null; passed_on: string[] }): string {
  const { compared_with: run, passed_on: hosts } = failure;
  const sides = [run && `run ${run.playbook_id}`, hosts.length > 0 && `${hosts.join(", ")}, which passed`];
  return `compared with ${sides.filter(Boolean).join(" and with ")}`;
}
