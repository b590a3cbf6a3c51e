/** The tasks whose change made a handler run. */
import { blockAt } from "../../model/why/edits.ts";
import { namesUnder } from "../../model/why/keywords.ts";
import type { Failing } from "./peers.ts";
import type { Records, Task } from "./records.ts";

/** Their keys. Empty unless the failing task is a handler. */
export async function notifiersOf(records: Records, { trail, step }: Failing): Promise<Set<number>> {
  if (!step.task.handler) return new Set();
  const changers = trail.steps.filter(({ changed }) => changed).map(({ task }) => task);
  await records.load([step.task, ...changers].map(({ file }) => file?.bodyId));
  const written = ({ file, line }: Task, keyword: string) => {
    const text = records.text(file);
    return text && line ? namesUnder(blockAt(text, line), keyword) : [];
  };
  // A handler of a role answers to its name with and without the role's.
  const topics = [step.task.name, ...written(step.task, "name"), ...written(step.task, "listen")];
  const notifiers = changers.filter((task) => written(task, "notify").some((topic) => topics.includes(topic)));
  return new Set(notifiers.map(({ key }) => key));
}
