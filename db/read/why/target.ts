/** A failure, and what ties a difference to it. */
import { Evidence, type Finding } from "../../model/why/cause.ts";
import { areRelated, isQuoted, type Subjects, subjectsOf } from "../../model/why/relevance.ts";
import type { Records, Run, Step } from "./records.ts";
import { argumentsOf } from "./result-findings.ts";

/** The failure that differences are held against. */
export interface Target {
  error: string;
  unreachable: boolean;
  role: string | null;
  subjects: Subjects;
  /** The keys of the tasks that notified it, if it is a handler. */
  notifiers: Set<number>;
  /** The keys of the tasks that changed the host in failed runs since the one that it is compared with. */
  changedMeanwhile: Set<number>;
}

/** The step's body must be loaded. */
export function subjectsOfStep(
  records: Records,
  run: Pick<Run, "path" | "root">,
  step: Pick<Step, "bodyId" | "inputsId">,
  more = "",
): Subjects {
  const content = records.content(step);
  const { cmd = null, dest = null, path = null } = content;
  const given = argumentsOf(records.inputs(run, step), content);
  const ofItems = Object.entries(given).filter(([name]) => name.startsWith("name of item"));
  return subjectsOf(
    { cmd, dest, path, ...given, ...(ofItems.length > 0 && { name: ofItems.map(([, name]) => name) }) },
    more,
  );
}

export function evidenceFor(target: Target, finding: Finding, subjects?: Subjects, role?: string | null): number {
  const isRelated = subjects && (areRelated(target.subjects, subjects) || isQuoted(target.error, subjects.names));
  return (
    (isQuoted(target.error, finding.quotes) ? Evidence.quoted : 0) +
    (isRelated ? Evidence.sameSubject : 0) +
    (role && role === target.role ? Evidence.sameRole : 0)
  );
}
