/** Explains one failure of one task. */
import { messageOfResult } from "../../model/content.ts";
import { commitsSince } from "../../model/inputs.ts";
import { iso } from "../../model/time/calendar.ts";
import { type Candidate, type Cause, completed, Evidence, Tier } from "../../model/why/cause.ts";
import { ranked } from "../../model/why/rank.ts";
import { candidatesOf } from "./candidates.ts";
import { Contrast } from "./contrast.ts";
import { baselineIn, historyOf, lastMendingIn, type PastRun, standIn, streakIn } from "./history.ts";
import { notifiersOf } from "./notifiers.ts";
import { changesSince, otherRunCandidates } from "./other-runs.ts";
import { type Failing, peerCandidates, peersOf } from "./peers.ts";
import { hasInputs, type Records, type Run, type Trail } from "./records.ts";
import { unrecordedIn } from "./result-findings.ts";
import { runCandidates } from "./run-candidates.ts";
import { subjectsOfStep, type Target } from "./target.ts";
import { listed } from "./words.ts";

export const MAX_CAUSES = 8;
/** What is not particular to a host. */
const SAME_FOR_ALL_HOSTS = ["task", "template", "file", "collection", "role", "ansible", "setting", "option"];

/** Adds the newest commit between the two runs that touched the cause's file. */
export function withCommit(cause: Cause, before: Run | undefined, after: Run): Cause {
  const { commits } = commitsSince(after.inputs.commits, before?.gitCommit ?? null);
  const isEdit = cause.kind !== "hosts" && cause.kind !== "fact";
  const found = isEdit ? commits.find(({ files }) => cause.file !== null && files.includes(cause.file)) : undefined;
  return found ? { ...cause, commit: { commit: found.commit, subject: found.subject, author: found.author } } : cause;
}

async function sinceBaseline(
  records: Records,
  baseline: Trail,
  { trail, step }: Failing,
  target: Target,
): Promise<Candidate[]> {
  const contrast = await Contrast.of(records, baseline, trail, step);
  const changes = contrast.ofTwoHosts ? [] : await changesSince(records, baseline, trail, step);
  const changedMeanwhile = new Set(changes.filter(({ isOwn }) => isOwn).map(({ task }) => task.key));
  const own = await candidatesOf(contrast, { ...target, changedMeanwhile });
  const selectionMatters = own.some(({ id }) => /^(gone|runs) /.test(id));
  return [
    ...own,
    ...(await otherRunCandidates(records, changes, trail.host.name, target)),
    ...runCandidates(baseline.run, trail.run, { ...target, selectionMatters }),
  ];
}

/** A value that also differed between the last two good runs, such as a counter, differs in every run. */
async function withoutNoise(
  records: Records,
  found: Candidate[],
  good: PastRun[],
  target: Target,
): Promise<Candidate[]> {
  const [last, earlier] = good;
  if (!last?.passed || !earlier || !found.some(({ mayBeNoise, tier }) => mayBeNoise && tier < Tier.rest)) return found;
  const [before, after] = [await records.trail(earlier.hostId), await records.trail(last.hostId)];
  const step = after.steps.find(({ id }) => id === last.passed?.id);
  const usual = step ? await candidatesOf(await Contrast.of(records, before, after, step), target) : [];
  const isUsual = (one: Candidate) =>
    one.mayBeNoise && one.evidence < Evidence.quoted && usual.some(({ id }) => id === one.id);
  return found.map((one) => (isUsual(one) ? { ...one, tier: Math.min(Tier.rest, one.tier + Tier.general) } : one));
}

/** A change since the last good run weighs more if only the failing hosts have it. */
function weighed(sinceGood: Candidate[], apart: Candidate[], hasPeers: boolean, hasOwnBaseline: boolean): Candidate[] {
  const setsApart = new Set(apart.map(({ id }) => id));
  const isShared = (one: Candidate) =>
    hasPeers && !setsApart.has(one.id) && one.cause.kind !== "other_run" && one.cause.kind !== "change";
  const hasOwn = sinceGood.some((one) => setsApart.has(one.id) && one.tier <= Tier.changedHost);
  const changed = sinceGood.map((one) =>
    hasOwn && isShared(one) ? { ...one, tier: Math.max(one.tier, Tier.general) } : one,
  );
  const isNew = new Set(sinceGood.map(({ id }) => id));
  const standing = apart
    .filter(({ id, cause }) => !hasOwnBaseline || (!isNew.has(id) && !SAME_FOR_ALL_HOSTS.includes(cause.kind)))
    .map((one) => (hasOwnBaseline ? { ...one, tier: Math.max(one.tier, Tier.longStanding) } : one));
  // What a new host has of its own is seen best beside the hosts of its own run.
  return [...(hasOwnBaseline ? changed : changed.filter(({ id }) => !setsApart.has(id))), ...standing];
}

async function mendingOf(records: Records, history: PastRun[], errorKey: number | null, target: Target) {
  const mending = lastMendingIn(history, errorKey);
  if (!mending) return null;
  const [failed, trail] = [await records.trail(mending.failed.hostId), await records.trail(mending.passed.hostId)];
  const step = trail.steps.find(({ id }) => id === mending.passed.passed?.id);
  const [best] = step ? ranked(await sinceBaseline(records, failed, { trail, step }, target)) : [];
  const cause = best && best.tier < Tier.rest ? withCommit(completed(best), failed.run, trail.run) : null;
  return { failed_playbook_id: failed.run.id, playbook_id: trail.run.id, started: iso(trail.run.started), cause };
}

function noteFor(records: Records, { trail, step }: Failing, baseline: Trail | undefined, peers: Trail[]): string {
  if (!baseline && !peers.length)
    return "There is nothing to compare with: no earlier run and no other host has passed this task.";
  const sides = [baseline && `run ${baseline.run.id}`, peers.length && "the hosts that passed"]
    .filter(Boolean)
    .join(" or from ");
  const nothing = `Nothing that was recorded differs from ${sides}.`;
  if (!hasInputs(trail) || (baseline && !hasInputs(baseline)))
    return `${nothing} Variables and templates were not recorded on both sides.`;
  const unrecorded = unrecordedIn(records.inputs(trail.run, step), trail.run);
  if (unrecorded.length) return `${nothing} It read ${listed(unrecorded)}, whose value is not recorded and may differ.`;
  return `${nothing} The cause is likely outside the playbook: on the host, or in a service that it uses.`;
}

/** `failing` are some of the hosts with this error. The first stands for them all. */
export async function explain(records: Records, failing: [Failing, ...Failing[]], errorKey: number | null) {
  const [first] = failing;
  const { trail, step } = first;
  await records.load([step.bodyId]);
  const content = records.content(step);
  const error = [messageOfResult(content), content.stderr, content.stdout]
    .filter((text) => typeof text === "string")
    .join("\n");
  const target: Target = {
    error,
    unreachable: step.outcome === "unreachable",
    role: step.task.role,
    subjects: subjectsOfStep(records, trail.run, step, error),
    notifiers: await notifiersOf(records, first),
    changedMeanwhile: new Set(),
  };

  const history = await historyOf(records.reader, trail, step);
  const past = baselineIn(history, trail);
  const baselineId = past?.hostId ?? (await standIn(records.reader, trail));
  const baseline = baselineId ? await records.trail(baselineId) : undefined;
  const peers = await peersOf(records, first);
  const good = history.filter((one) => one.passed && past && one.started <= past.started);
  const sinceGood = baseline
    ? await withoutNoise(records, await sinceBaseline(records, baseline, first, target), good, target)
    : [];
  const apart = await peerCandidates(records, failing, peers, target);
  const best = ranked(weighed(sinceGood, apart, peers.length > 0, past !== undefined));
  const causes = best.slice(0, MAX_CAUSES).map((one) => withCommit(completed(one), baseline?.run, trail.run));

  const streak = streakIn(history, errorKey);
  const oldest = streak.at(-1);
  return {
    new: !oldest,
    since: oldest ? { playbook_id: oldest.runId, started: iso(oldest.started), runs: streak.length + 1 } : null,
    compared_with: baseline
      ? { playbook_id: baseline.run.id, started: iso(baseline.run.started), host: baseline.host.name }
      : null,
    passed_on: peers.map(({ host }) => host.name),
    mended: await mendingOf(records, history, errorKey, target),
    causes,
    note: causes.length ? null : noteFor(records, first, baseline, peers),
  };
}

export type Explanation = Awaited<ReturnType<typeof explain>>;
