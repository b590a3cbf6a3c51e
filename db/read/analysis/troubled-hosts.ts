import { and, eq, gt, inArray, lt, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { compareText, groups, pluck } from "../../model/collections.ts";
import { SCOPE_NAMES } from "../../model/filter-values.ts";
import { iso } from "../../model/time/calendar.ts";
import { DAY } from "../../model/time/duration.ts";
import { hosts, latestHosts, playbooks, results } from "../../schema/index.ts";
import { resultPlaces } from "./evidence.ts";
import { type HostRun, lastHostRuns } from "./host-runs.ts";
import { inScope, type Scope } from "./scope.ts";

export const HOST_TROUBLES = ["failing", "unreachable", "drifting", "silent"] as const;
export type HostTrouble = (typeof HOST_TROUBLES)[number];
const SILENT_AFTER = 7 * DAY;

const EVIDENCE = { failing: "failed", unreachable: "unreachable", drifting: "changed", silent: null } as const;

/** `hostRuns` are one host's last run of each playbook, newest first. */
function troubles(hostRuns: [HostRun, ...HostRun[]]): { state: HostTrouble; hostRun: HostRun }[] {
  const [latest] = hostRuns;
  // An ad-hoc command is rarely run again, so its failure counts only while nothing came after it.
  const standing = hostRuns.filter((hostRun) => hostRun.kind !== "adhoc" || hostRun === latest);
  const found: [HostTrouble, HostRun | undefined][] = [
    ["failing", standing.find(({ failed }) => failed)],
    ["unreachable", latest.unreachable ? latest : undefined],
    ["drifting", standing.find(({ checkMode, changed }) => checkMode && changed)],
  ];
  return found.flatMap(([state, hostRun]) => (hostRun ? [{ state, hostRun }] : []));
}

/** Hosts that no run has reached for a while. The time range's start does not apply: they lie before it. */
async function silentHosts(reader: Reader, scope: Scope, silentAfter: number): Promise<HostRun[]> {
  const cutoff = (scope.until ?? Date.now()) - silentAfter;
  const ever = inScope(reader, { ...scope, since: undefined });
  const quiet =
    scope.playbook || scope.until || SCOPE_NAMES.some((name) => scope[name])
      ? reader.db
          .select({ key: hosts.key })
          .from(hosts)
          .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
          .where(and(gt(hosts.results, 0), ever))
          .groupBy(hosts.key)
          .having(sql`max(${playbooks.started}) < ${cutoff}`)
      : reader.db.select({ key: latestHosts.key }).from(latestHosts).where(lt(latestHosts.started, cutoff));
  const keys = (await quiet).map(({ key }) => key);
  const hostRuns = (await lastHostRuns(reader, ever, 1, { hostKeys: keys, group: scope.group })).flat();
  hostRuns.sort((a, b) => b.started - a.started);
  return groups(hostRuns, ({ key }) => key).map(([latest]) => latest);
}

export async function troubledHosts(reader: Reader, scope: Scope & { silentAfter?: number }, limit: number) {
  const hostRuns = (await lastHostRuns(reader, inScope(reader, scope), 1, scope))
    .flat()
    .sort((a, b) => b.started - a.started || b.id - a.id);
  const silent = await silentHosts(reader, scope, scope.silentAfter ?? SILENT_AFTER);
  const all = [
    ...groups(hostRuns, ({ key }) => key).flatMap(troubles),
    ...silent.map((hostRun) => ({ state: "silent" as const, hostRun })),
  ].sort((a, b) => b.hostRun.started - a.hostRun.started || compareText(a.hostRun.name, b.hostRun.name));
  const chosen = HOST_TROUBLES.flatMap((state) => all.filter((row) => row.state === state).slice(0, limit));

  const hostIds = chosen.map(({ hostRun }) => hostRun.id);
  const firsts = await reader.db
    .select({ hostId: results.hostId, outcome: results.outcome, id: sql<number>`min(${results.id})` })
    .from(results)
    .where(
      and(
        among(reader, results.hostId, hostIds),
        inArray(sql`${results.outcome} || ''`, ["failed", "unreachable", "changed"]),
      ),
    )
    .groupBy(results.hostId, results.outcome);
  const firstOf = new Map(firsts.map(({ hostId, outcome, id }) => [`${hostId} ${outcome}`, id]));
  const placeOf = await resultPlaces(reader, pluck(firsts, "id"));

  return chosen.map(({ state, hostRun }) => {
    const [place] = placeOf(firstOf.get(`${hostRun.id} ${EVIDENCE[state]}`) ?? 0);
    return {
      state,
      host: hostRun.name,
      host_id: hostRun.id,
      last_seen: iso(hostRun.started),
      changed: hostRun.changed,
      playbook_id: hostRun.run,
      playbook: hostRun.playbook,
      project: hostRun.project,
      environment: hostRun.environment || null,
      result_id: place?.result_id ?? null,
      task: place?.task ?? null,
      message: place?.message ?? null,
    };
  });
}
