import { type Candidate, Tier } from "./cause.ts";

/** More edits than these, with nothing to tie them to the failure, would crowd out an upgrade or another run. */
const MAX_UNSUPPORTED = 2;

const byStanding = (a: Candidate, b: Candidate): number =>
  a.tier - b.tier || b.evidence - a.evidence || a.distance - b.distance || b.weight - a.weight;

/** Best first, and each difference once. */
export function ranked(candidates: Candidate[]): Candidate[] {
  const best = new Map<string, Candidate>();
  for (const candidate of candidates.toSorted(byStanding))
    if (!best.has(candidate.id)) best.set(candidate.id, candidate);

  let unsupported = 0;
  const placed = [...best.values()].map((candidate) => {
    const isUnsupported = candidate.tier === Tier.changedHost && candidate.evidence <= 0;
    const isCrowding = isUnsupported && candidate.cause.kind !== "other_run" && ++unsupported > MAX_UNSUPPORTED;
    return isCrowding ? { ...candidate, tier: Tier.general + 0.5 } : candidate;
  });
  return placed.sort(byStanding);
}
