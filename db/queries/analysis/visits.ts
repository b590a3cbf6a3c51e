import { and, eq, gt, lte, type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import { groupBy, inOrder } from "../../model/collections.ts";
import { hosts, playbooks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { unindexed } from "./scope.ts";

/** For each host and playbook, the host's rows in the last `depth` runs among `where`, newest first. */
export async function lastVisits(reader: Reader, where: SQL | undefined, depth: number, hostKeys?: number[]) {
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
        partition by ${unindexed(hosts.key)}, ${playbooks.key} order by ${playbooks.started} desc, ${hosts.id} desc)`.as(
        "place",
      ),
    })
    .from(hosts)
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(and(gt(hosts.results, 0), chosen))
    .as("ranked");
  const newest = await reader.db
    .select({ id: ranked.id })
    .from(ranked)
    .where(lte(ranked.place, depth))
    .orderBy(ranked.place, ranked.id);
  const ids = newest.map(({ id }) => id);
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
    .from(hosts)
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(among(reader, hosts.id, ids));
  return [...groupBy(inOrder(ids, rows), ({ name, playbookKey }) => `${playbookKey} ${name}`).values()];
}

export type Visit = Awaited<ReturnType<typeof lastVisits>>[number][number];
