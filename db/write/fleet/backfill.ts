/** Derives the fleet's tables for runs that were stored before there were any. */

import { eq, gt } from "drizzle-orm";
import { unlessDamaged } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Writer } from "../../engine/store.ts";
import { decompress } from "../../model/codec/compress.ts";
import { parseKnownJson } from "../../model/codec/json.ts";
import { chunks, pages, pluck } from "../../model/collections.ts";
import { factsInResult, isGathering, mayGiveFacts, mergeFacts } from "../../model/fleet/module-facts.ts";
import { bodies, hosts, latestHosts, results, tasks } from "../../schema/index.ts";
import { rebuildChanges } from "./changes.ts";
import { rebuildFactSources } from "./fact-sources.ts";
import { byHost, setFacts, storedFacts, storedReturnedFacts } from "./host-facts.ts";
import { identifyStoredMachines } from "./machines.ts";

const BODIES_AT_ONCE = 1000;
const HOSTS_AT_ONCE = 50;

function holdsFacts(data: Buffer): boolean {
  const text = decompress(data);
  return text.includes('"ansible_facts"') && factsInResult(parseKnownJson(text)) !== undefined;
}

/** Found through the bodies, of which there are far fewer than results. */
async function hostsWithModuleFacts(tx: Writer): Promise<Set<number>> {
  const ids = new Set<number>();
  const after = (id: number) =>
    tx.db
      .select({ id: bodies.id, data: bodies.data })
      .from(bodies)
      .where(gt(bodies.id, id))
      .orderBy(bodies.id)
      .limit(BODIES_AT_ONCE);
  for await (const page of pages(after)) {
    const holding = page.filter(({ data }) => unlessDamaged(() => holdsFacts(data)));
    const uses = await tx.db
      .select({ hostId: results.hostId, action: tasks.action })
      .from(results)
      .innerJoin(tasks, eq(tasks.id, results.taskId))
      .where(among(tx, results.bodyId, pluck(holding, "id")));
    for (const { hostId, action } of uses) if (mayGiveFacts(action) && !isGathering(action)) ids.add(hostId);
  }
  return ids;
}

async function addModuleFacts(tx: Writer, hostIds: number[]): Promise<void> {
  const returned = byHost((await storedReturnedFacts(tx, hostIds)).filter(({ gathered }) => !gathered));
  const rows = await tx.db
    .select()
    .from(hosts)
    .where(among(tx, hosts.id, returned.keys()));
  const stored = await storedFacts(tx, rows);
  const merged = rows.map(
    (host) => [host, mergeFacts([stored.get(host), ...pluck(returned.get(host.id) ?? [], "facts")])] as const,
  );
  await setFacts(tx, new Map(merged));
  await tx.save(hosts, rows, ["factsId", "factsVolatile"]);
}

export async function deriveFleet(tx: Writer): Promise<void> {
  await rebuildChanges(tx);
  for (const hostIds of chunks(await hostsWithModuleFacts(tx), HOSTS_AT_ONCE)) await addModuleFacts(tx, hostIds);
  await rebuildFactSources(tx, pluck(await tx.db.select({ key: latestHosts.key }).from(latestHosts), "key"));
  await identifyStoredMachines(tx);
}
