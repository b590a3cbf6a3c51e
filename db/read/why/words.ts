/** Pieces of the sentences that name a cause. */
import { shorten } from "../../model/content.ts";
import type { Changed } from "../../model/why/cause.ts";
import type { Task } from "./records.ts";

const MAX_VALUE = 60;

export const quoted = (task: Pick<Task, "name">): string => `"${shorten(task.name, 120)}"`;

export const brief = (text: string | null): string => shorten(text ?? "nothing", MAX_VALUE);

export function listed(names: string[], max = 3): string {
  const shown = names.length > max ? [...names.slice(0, max), `${names.length - max} more`] : names;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : (shown[0] ?? "");
}

/** Such as "become changed from false to true". */
export function changeText({ name, before, after }: Changed): string {
  if (before === null) return `${name} is now ${brief(after)}`;
  if (after === null) return `${name} is no longer set`;
  // Two long values often differ only near their end.
  const shared = [...before].findIndex((char, at) => char !== after[at]);
  const skip =
    Math.max(before.length, after.length) > MAX_VALUE ? Math.max(0, (shared < 0 ? before.length : shared) - 20) : 0;
  const from = (text: string) => brief(skip ? `…${text.slice(skip)}`.toWellFormed() : text);
  return `${name} changed from ${from(before)} to ${from(after)}`;
}

export function changesBetween(before: Map<string, string>, after: Map<string, string>): Changed[] {
  return [...new Set([...after.keys(), ...before.keys()])]
    .map((name) => ({ name, before: before.get(name) ?? null, after: after.get(name) ?? null }))
    .filter((change) => change.before !== change.after);
}
