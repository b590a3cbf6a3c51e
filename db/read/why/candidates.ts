/** Goes back from a failure through its host's results, and gives each difference its standing. */
import { type Candidate, Evidence, type Finding, Tier } from "../../model/why/cause.ts";
import { connectionCandidates } from "./connection.ts";
import type { Contrast, Pair } from "./contrast.ts";
import { noLongerRuns, stepFindings } from "./step-findings.ts";
import { evidenceFor, subjectsOfStep, type Target } from "./target.ts";

type Standing = Pick<Candidate, "tier" | "distance" | "evidence">;

const SET_BY_A_TASK = ["set_fact", "register"];
const INCLUDES = /(^|\.)include(_tasks|_role)?$/;
/** Puts what went into a task before all that follows from it. */
const ROOT_WEIGHT = 10;

const placeOf = (file: string | undefined, line: number | null | undefined) => `${file}:${line}`;

function tierOf({ before, after }: Pair, isLast: boolean, target: Target): number {
  // The task that fails in a rescue section only reports the one that was rescued.
  if (isLast || (after.outcome === "rescued" && before?.outcome !== "rescued")) return Tier.failingTask;
  if (after.outcome === "ignored" && before?.outcome !== "ignored") return Tier.changedHost;
  // What a task that is now skipped used to do is missing on the host.
  const isDropped = after.outcome === "skipped" && before?.outcome !== "skipped";
  const changed = after.changed || target.changedMeanwhile.has(after.task.key) || (isDropped && before?.changed);
  return changed ? Tier.changedHost : isDropped ? Tier.general : Tier.rest;
}

/** Evidence can lift a faint difference, and one about a task that no longer runs. */
function placed(finding: Finding, standing: Standing): Candidate {
  const { kind } = finding.cause;
  const enough = kind === "change" ? Evidence.sameSubject : Evidence.quoted;
  if (finding.faint && standing.evidence < enough) return { ...finding, ...standing, tier: Tier.rest };
  const isMissed = kind === "task_gone" && standing.evidence >= Evidence.sameSubject;
  return { ...finding, ...standing, tier: isMissed ? Math.min(standing.tier, Tier.changedHost) : standing.tier };
}

class Walk {
  readonly candidates: Candidate[] = [];
  /** The tasks that set a variable which a closer task read, by their place. They stand as close as that one. */
  private readonly feeding = new Map<string, Standing>();
  /** The closest of the new tasks just after this point. An include that brought them in stands as close. */
  private included: Standing | undefined;

  constructor(
    private readonly contrast: Contrast,
    private readonly target: Target,
  ) {}

  private inherited({ before, after: { task } }: Pair, own: Standing): Standing | undefined {
    const isInclude = before !== undefined && INCLUDES.test(task.action);
    const given = isInclude ? this.included : this.feeding.get(placeOf(task.file?.relativePath, task.line));
    return given && given.tier <= own.tier ? given : undefined;
  }

  private evidenceOf({ before, after }: Pair, finding: Finding, isLast: boolean): number {
    if (isLast) return evidenceFor(this.target, finding);
    const { records, before: earlier, after: later } = this.contrast;
    const subjects =
      after.outcome === "skipped" && before
        ? subjectsOfStep(records, earlier.run, before)
        : subjectsOfStep(records, later.run, after);
    const notified = this.target.notifiers.has(after.task.key) ? Evidence.notified : 0;
    return notified + evidenceFor(this.target, finding, subjects, after.task.role);
  }

  private noteFeeders({ after }: Pair, found: Candidate[], standing: Standing): void {
    const { variables } = this.contrast.records.inputs(this.contrast.after.run, after);
    for (const variable of variables.filter(({ origin }) => SET_BY_A_TASK.includes(origin))) {
      const differs = found.find(({ id }) => id === `variable ${variable.name}`);
      const place = placeOf(variable.file, variable.line);
      if ((differs || variable.omitted) && !this.feeding.has(place))
        this.feeding.set(place, { ...standing, evidence: differs?.evidence ?? 0 });
    }
  }

  async step(pair: Pair, own: Standing): Promise<void> {
    const isLast = own.distance === 0;
    const inherited = this.inherited(pair, own);
    const standing = inherited ?? own;
    const inDepth = standing.tier < Tier.rest;
    if (inherited) await this.contrast.records.load([pair.before?.bodyId, pair.after.bodyId]);

    const found = stepFindings(this.contrast, pair, { inDepth }).map((finding) => {
      // Nothing that a task is given makes its host unreachable, except where it is sent.
      const isBeside = this.target.unreachable && isLast && !["variable", "task", "group"].includes(finding.cause.kind);
      const evidence = Math.max(standing.evidence, this.evidenceOf(pair, finding, isLast));
      const weight = finding.weight + (inherited ? ROOT_WEIGHT : 0);
      return placed({ ...finding, weight }, { ...standing, evidence, tier: isBeside ? Tier.general : standing.tier });
    });
    this.candidates.push(...found);
    if (inDepth) this.noteFeeders(pair, found, standing);
    if (pair.before) this.included = undefined;
    else if (!this.included || standing.tier < this.included.tier)
      this.included = { ...standing, evidence: found[0]?.evidence ?? 0 };
  }
}

function goneCandidates(contrast: Contrast, target: Target): Candidate[] {
  const ran = contrast.gone.filter(({ outcome }) => outcome !== "skipped");
  return ran.toReversed().map((step, at) => {
    const finding = noLongerRuns(contrast, step);
    const subjects = subjectsOfStep(contrast.records, contrast.before.run, step);
    return placed(finding, {
      tier: step.changed ? Tier.changedHost : Tier.general,
      distance: contrast.pairs.length + at,
      evidence: evidenceFor(target, finding, subjects, step.task.role),
    });
  });
}

export async function candidatesOf(contrast: Contrast, target: Target): Promise<Candidate[]> {
  const backwards = contrast.pairs.toReversed().map((pair, distance) => {
    return { pair, standing: { distance, tier: tierOf(pair, distance === 0, target), evidence: 0 } };
  });
  const close = backwards.filter(({ standing }) => standing.tier < Tier.rest);
  await contrast.records.load([
    ...close.flatMap(({ pair }) => [pair.before?.bodyId, pair.after.bodyId]),
    ...contrast.gone.map(({ bodyId }) => bodyId),
  ]);
  const walk = new Walk(contrast, target);
  for (const { pair, standing } of backwards) await walk.step(pair, standing);
  return [...walk.candidates, ...goneCandidates(contrast, target), ...connectionCandidates(contrast, target)];
}
