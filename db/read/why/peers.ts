/** What sets the failing hosts apart from those that passed the same task in the same run. */
import { and, eq, inArray, ne } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import { pick } from "../../model/collections.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { type Candidate, Tier } from "../../model/why/cause.ts";
import { hosts, results } from "../../schema/index.ts";
import { candidatesOf } from "./candidates.ts";
import { Contrast } from "./contrast.ts";
import { mostAlike } from "./history.ts";
import type { Records, Step, Trail } from "./records.ts";
import type { Target } from "./target.ts";

const HOSTS_SEARCHED = 200;
const MAX_PEERS = 3;

export interface Failing {
  trail: Trail;
  step: Step;
}

export async function peersOf(records: Records, { trail: { run, host }, step }: Failing): Promise<Trail[]> {
  const { reader } = records;
  const taskIds = [...run.taskById.values()].filter(({ key }) => key === step.task.key).map(({ id }) => id);
  const withOutcome = (...outcomes: ResultOutcome[]) =>
    reader.db
      .selectDistinct(pick(hosts, ["id", "groups"]))
      .from(results)
      .innerJoin(hosts, eq(hosts.id, results.hostId))
      .where(and(among(reader, results.taskId, taskIds), inArray(results.outcome, outcomes), ne(hosts.id, host.id)))
      .limit(HOSTS_SEARCHED);
  const passed = await withOutcome("ok", "changed");
  const others = (passed.length ? passed : await withOutcome("skipped")).sort((a, b) => a.id - b.id);
  const nearest = mostAlike(others, host.groups).slice(0, MAX_PEERS);
  return Promise.all(nearest.map(({ id }) => records.trail(id)));
}

/** Those that hold against every peer, for every failing host that was looked at. */
export async function peerCandidates(
  records: Records,
  failing: Failing[],
  peers: Trail[],
  target: Target,
): Promise<Candidate[]> {
  const [first, ...more] = failing;
  const [nearest] = peers;
  if (!first || !nearest) return [];
  const against = async ({ trail, step }: Failing, peer: Trail) =>
    candidatesOf(await Contrast.of(records, peer, trail, step), target);
  const found = await against(first, nearest);
  const checks: Candidate[][] = [];
  for (const peer of found.length ? peers.slice(1) : []) checks.push(await against(first, peer));
  const amongPeers = checks.length;
  for (const other of found.length ? more : []) checks.push(await against(other, nearest));

  return found.flatMap((candidate) => {
    const likes = checks.map((check) => check.find(({ id }) => id === candidate.id));
    if (likes.includes(undefined)) return [];
    // A value that differs among the hosts that passed, too, is simply each host's own.
    const passing = (one?: Candidate) => one?.cause.values?.[0]?.before;
    const peersAgree = likes.slice(0, amongPeers).every((like) => passing(like) === passing(candidate));
    return peersAgree ? [candidate] : [{ ...candidate, tier: Tier.rest }];
  });
}
