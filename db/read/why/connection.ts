/** Differences in how Ansible reaches a host. They are recorded with the host's first task of each play. */
import type { Variable } from "../../model/inputs.ts";
import { type Candidate, Evidence, Tier } from "../../model/why/cause.ts";
import type { Contrast } from "./contrast.ts";
import { hasInputs, type Records, type Step, type Trail } from "./records.ts";
import { evidenceFor, type Target } from "./target.ts";
import { variableFindings } from "./variable-findings.ts";

const ABOUT_CONNECTING = /sudo|become|permission denied|python|interpreter|temporary directory|\bssh\b/i;
/** No login was tried, so only the way to the host can matter. */
const NO_ANSWER =
  /no route|unreachable network|network is unreachable|timed out|refused|could not resolve|name or service/i;
const THE_WAY = /_(host|port|args)$/;

function connectionOf(records: Records, { run }: Trail, steps: Step[]): Map<string, Variable> {
  const firsts = steps.filter((step, at) => step.task.play !== steps[at - 1]?.task.play);
  const variables = firsts.flatMap((step) => records.inputs(run, step).variables);
  return new Map(variables.filter(({ connection }) => connection).map((one) => [one.name, one]));
}

export function connectionCandidates(contrast: Contrast, target: Target): Candidate[] {
  const { records, before, after, pairs } = contrast;
  if (!hasInputs(before) || !hasInputs(after)) return [];
  const plays = new Set(pairs.map((pair) => pair.after.task.play));
  const inSamePlays = before.steps.filter(({ task }) => plays.has(task.play));
  const old = connectionOf(records, before, inSamePlays.length ? inSamePlays : before.steps);
  const now = connectionOf(
    records,
    after,
    pairs.map((pair) => pair.after),
  );
  const names = [...new Set([...now.keys(), ...old.keys()])].filter(
    (name) => !(target.unreachable && NO_ANSWER.test(target.error)) || THE_WAY.test(name),
  );
  const both = names.map((name) => ({ before: old.get(name), after: now.get(name) }));
  const matters = target.unreachable || ABOUT_CONNECTING.test(target.error);
  return variableFindings(contrast, both, "the connection uses")
    .filter(({ faint }) => !faint)
    .map((finding) => ({
      ...finding,
      cause: { ...finding.cause, link: finding.cause.link || `/results/${pairs[0]?.after.id}` },
      tier: matters ? Tier.failingTask : Tier.general,
      distance: 0,
      evidence: evidenceFor(target, finding) + (target.unreachable ? Evidence.sameSubject : 0),
    }));
}
