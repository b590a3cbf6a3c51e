import { and, eq, gt, lte, not, type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { groups, inOrder, pick } from "../../model/collections.ts";
import { hosts, playbooks } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { IS_RETIRED, inGroup } from "../filters/runs.ts";

/** For each host that is not retired and each playbook, its rows in the last `depth` runs among `where`, newest first. */
export async function lastHostRuns(
  reader: Reader,
  where: SQL | undefined,
  depth: number,
  { hostKeys, group }: { hostKeys?: number[]; group?: string },
) {
  // Each step hands the next its ids. Left to join them, Postgres would read every host of the history.
  const runIds = async () =>
    (await reader.db.select({ id: playbooks.id }).from(playbooks).where(where)).map(({ id }) => id);
  const chosen = hostKeys
    ? and(among(reader, hosts.key, hostKeys), where)
    : among(reader, hosts.playbookId, await runIds());
  const ranked = reader.db
    .select({
      id: sql<number>`${hosts.id}`.as("host_id"),
      place: sql<number>`row_number() over (
        partition by ${unindexed(hosts.key)}, ${playbooks.historyKey} order by ${playbooks.started} desc, ${hosts.id} desc)`.as(
        "place",
      ),
    })
    .from(hosts)
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(and(gt(hosts.results, 0), chosen, group ? inGroup(group) : undefined, not(IS_RETIRED)))
    .as("ranked");
  const newest = await reader.db
    .select({ id: ranked.id })
    .from(ranked)
    .where(lte(ranked.place, depth))
    .orderBy(ranked.place, ranked.id);
  const ids = newest.map(({ id }) => id);
  const rows = await reader.db
    .select({
      ...pick(hosts, ["id", "key", "name", "changed", "failed", "unreachable"]),
      ...pick(playbooks, ["kind", "checkMode", "started", "project", "environment"]),
      run: playbooks.id,
      playbookKey: playbooks.historyKey,
      playbook: playbooks.relativePath,
    })
    .from(hosts)
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(among(reader, hosts.id, ids));
  return groups(inOrder(ids, rows), ({ name, playbookKey }) => `${playbookKey} ${name}`);
}

export type HostRun = Awaited<ReturnType<typeof lastHostRuns>>[number][number];
