import { and, eq, gt, inArray, lt, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import { compareText, groupBy } from "../../model/collections.ts";
import { DAY } from "../../model/duration.ts";
import { hosts, latestHosts, playbooks, results } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { resultPlaces } from "./evidence.ts";
import { inScope, iso, type Scope } from "./scope.ts";
import { lastVisits, type Visit } from "./visits.ts";

export const HOST_STATES = ["failing", "unreachable", "drifting", "silent"] as const;
export type HostState = (typeof HOST_STATES)[number];
const SILENT_AFTER = 7 * DAY;

const EVIDENCE = { failing: "failed", unreachable: "unreachable", drifting: "changed", silent: null } as const;

/** `visits` are one host's last run of each playbook, newest first. */
function troubles(visits: [Visit, ...Visit[]]): { state: HostState; visit: Visit }[] {
  const [latest] = visits;
  // An ad-hoc command is rarely run again, so its failure counts only while nothing came after it.
  const standing = visits.filter((visit) => visit.kind !== "adhoc" || visit === latest);
  const found: [HostState, Visit | undefined][] = [
    ["failing", standing.find(({ failed }) => failed)],
    ["unreachable", latest.unreachable ? latest : undefined],
    ["drifting", standing.find(({ checkMode, changed }) => checkMode && changed)],
  ];
  return found.flatMap(([state, visit]) => (visit ? [{ state, visit }] : []));
}

/** Hosts that no run has reached for a while. The time range's start does not apply: they lie before it. */
async function silentHosts(reader: Reader, scope: Scope, silentAfter: number): Promise<Visit[]> {
  const cutoff = (scope.until ?? Date.now()) - silentAfter;
  const ever = inScope({ ...scope, since: undefined });
  const quiet =
    scope.playbook || scope.label || scope.until
      ? reader.db
          .select({ key: hosts.key })
          .from(hosts)
          .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
          .where(and(gt(hosts.results, 0), ever))
          .groupBy(hosts.key)
          .having(sql`max(${playbooks.started}) < ${cutoff}`)
      : reader.db.select({ key: latestHosts.key }).from(latestHosts).where(lt(latestHosts.started, cutoff));
  const keys = (await quiet).map(({ key }) => key);
  const visits = (await lastVisits(reader, ever, 1, keys)).flat();
  return [
    ...groupBy(
      visits.sort((a, b) => b.started - a.started),
      ({ name }) => name,
    ).values(),
  ].map(([latest]) => latest);
}

export async function troubledHosts(reader: Reader, scope: Scope & { silentAfter?: number }, limit: number) {
  const visits = (await lastVisits(reader, inScope(scope), 1))
    .flat()
    .sort((a, b) => b.started - a.started || b.id - a.id);
  const silent = await silentHosts(reader, scope, scope.silentAfter ?? SILENT_AFTER);
  const all = [
    ...[...groupBy(visits, ({ name }) => name).values()].flatMap(troubles),
    ...silent.map((visit) => ({ state: "silent" as const, visit })),
  ].sort((a, b) => b.visit.started - a.visit.started || compareText(a.visit.name, b.visit.name));
  const chosen = HOST_STATES.flatMap((state) => all.filter((row) => row.state === state).slice(0, limit));

  const firsts = await reader.db
    .select({ hostId: results.hostId, outcome: results.outcome, id: sql<number>`min(${results.id})` })
    .from(results)
    .where(
      and(
        among(
          reader,
          results.hostId,
          chosen.map(({ visit }) => visit.id),
        ),
        inArray(sql`${results.outcome} || ''`, ["failed", "unreachable", "changed"]),
      ),
    )
    .groupBy(results.hostId, results.outcome);
  const firstOf = new Map(firsts.map(({ hostId, outcome, id }) => [`${hostId} ${outcome}`, id]));
  const placeOf = await resultPlaces(
    reader,
    firsts.map(({ id }) => id),
  );

  return chosen.map(({ state, visit }) => {
    const [place] = placeOf(firstOf.get(`${visit.id} ${EVIDENCE[state]}`) ?? 0);
    return {
      state,
      host: visit.name,
      host_id: visit.id,
      last_seen: iso(visit.started),
      changed: visit.changed,
      playbook_id: visit.run,
      playbook: visit.playbook,
      result_id: place?.result_id ?? null,
      task: place?.task ?? null,
      message: place?.message ?? null,
    };
  });
}
