import { and, eq, gt, lte, type SQL, sql } from "drizzle-orm";
import { groupBy } from "../../model/collections.ts";
import { hosts, playbooks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { unindexed } from "./scope.ts";

/** For each host and playbook, the host's rows in the last `depth` runs among `where`, newest first. */
export async function lastVisits(reader: Reader, where: SQL | undefined, depth: number) {
  const ranked = reader.db
    .select({
      id: sql<number>`${hosts.id}`.as("host_id"),
      place: sql<number>`row_number() over (
        partition by ${unindexed(hosts.key)}, ${playbooks.key} order by ${playbooks.started} desc, ${hosts.id} desc)`.as(
        "place",
      ),
    })
    .from(hosts)
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(and(gt(hosts.results, 0), where))
    .as("ranked");
  const rows = await reader.db
    .select({
      id: hosts.id,
      name: hosts.name,
      changed: hosts.changed,
      failed: hosts.failed,
      unreachable: hosts.unreachable,
      run: playbooks.id,
      playbookKey: playbooks.key,
      playbook: playbooks.relativePath,
      kind: playbooks.kind,
      checkMode: playbooks.checkMode,
      started: playbooks.started,
    })
    .from(ranked)
    .innerJoin(hosts, eq(hosts.id, ranked.id))
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(lte(ranked.place, depth))
    .orderBy(ranked.place, hosts.id);
  return [...groupBy(rows, ({ name, playbookKey }) => `${playbookKey} ${name}`).values()];
}

export type Visit = Awaited<ReturnType<typeof lastVisits>>[number][number];
