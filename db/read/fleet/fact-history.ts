/** One host's facts over time. A run that only listed the packages does not make the other facts vanish. */
import { and, eq, lt } from "drizzle-orm";
import { openContent } from "../../bodies.ts";
import type { Reader } from "../../engine/store.ts";
import { mergeFacts } from "../../model/fleet/module-facts.ts";
import { bodies, factSources, hosts, playbooks } from "../../schema/index.ts";
import { type FactSnapshot, factSnapshots, type Host } from "../pages/hosts.ts";

/** As `factSnapshots`, but each has the facts of earlier runs under its own, as Ansible's fact cache would. */
export async function factHistory(reader: Reader, host: Host, limit: number): Promise<FactSnapshot[]> {
  const snapshots = await factSnapshots(reader, host, limit);
  const earlier = await reader.db
    .select({ data: bodies.data, volatile: hosts.factsVolatile })
    .from(hosts)
    .innerJoin(factSources, eq(factSources.hostId, hosts.id))
    .innerJoin(bodies, eq(bodies.id, hosts.factsId))
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(and(eq(hosts.key, host.key), lt(playbooks.started, snapshots.at(-1)?.seen ?? 0)))
    .orderBy(playbooks.started, hosts.id);

  let known = mergeFacts(earlier.map(({ data, volatile }) => openContent(data, volatile)));
  const history: FactSnapshot[] = [];
  for (const snapshot of snapshots.toReversed()) {
    known = mergeFacts([known, snapshot.facts]);
    history.unshift({ ...snapshot, facts: known });
  }
  return history;
}
