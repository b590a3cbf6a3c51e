import { and, count, countDistinct, desc, eq, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { groupBy, pluck } from "../../model/collections.ts";
import { errorPattern } from "../../model/error-pattern.ts";
import { FATAL_OUTCOMES } from "../../model/status.ts";
import { iso } from "../../model/time/calendar.ts";
import { hosts, playbooks, results } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { hasOutcome } from "../filters/results.ts";
import { resultPlaces, someHosts } from "./evidence.ts";
import { hostInScope, inScope, type Scope } from "./scope.ts";

/** Errors that stopped a host, grouped across hosts and runs. The most frequent come first. */
export async function failures(reader: Reader, scope: Scope, limit: number) {
  const ofRun = eq(playbooks.id, unindexed(results.playbookId));
  const fatal = and(hasOutcome(FATAL_OUTCOMES), inScope(reader, scope), hostInScope(scope, results.hostId));
  const last = sql<number>`max(${results.started})`;
  const groups = await reader.db
    .select({
      key: sql<number>`${results.errorKey}`,
      count: count(),
      runs: countDistinct(results.playbookId),
      first: sql<number>`min(${results.started})`,
      last,
      example: sql<number>`max(${results.id})`,
    })
    .from(results)
    .innerJoin(playbooks, ofRun)
    .where(fatal)
    .groupBy(results.errorKey)
    .orderBy(desc(count()), desc(last), results.errorKey)
    .limit(limit);

  const errorKeys = groups.flatMap(({ key }) => key ?? []);
  const affected = await reader.db
    .selectDistinct({ key: results.errorKey, name: hosts.name })
    .from(results)
    .innerJoin(playbooks, ofRun)
    .innerJoin(hosts, eq(hosts.id, unindexed(results.hostId)))
    .where(and(fatal, among(reader, results.errorKey, errorKeys)));
  const hostsOf = groupBy(affected, ({ key }) => key);
  const placeOf = await resultPlaces(reader, pluck(groups, "example"));

  return groups.flatMap((group) =>
    placeOf(group.example).map((place) => ({
      pattern: errorPattern(place.message, place.host),
      count: group.count,
      runs: group.runs,
      ...someHosts(hostsOf.get(group.key)?.map(({ name }) => name) ?? []),
      first_seen: iso(group.first),
      last_seen: iso(group.last),
      ...place,
    })),
  );
}
