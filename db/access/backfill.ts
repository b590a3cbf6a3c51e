/** What a database from before access by project lacks. */
import { count, gt } from "drizzle-orm";
import type { Writer } from "../engine/store.ts";
import { chunks, pluck } from "../model/collections.ts";
import { nameKeyOf } from "../model/names.ts";
import { latestHosts, projectHosts, users } from "../schema/index.ts";
import { rebuildFactSources } from "../write/fleet/fact-sources.ts";
import { repairProjectHosts } from "../write/latest-hosts.ts";

const HOSTS_AT_ONCE = 500;

export async function prepareProjectAccess(tx: Writer): Promise<void> {
  const keyed = (await tx.db.select().from(users)).map((user) => ({ ...user, key: nameKeyOf(user.name) }));
  await tx.save(users, keyed, ["key"]);

  const hostKeys = pluck(await tx.db.select({ key: latestHosts.key }).from(latestHosts), "key");
  for (const keys of chunks(hostKeys, HOSTS_AT_ONCE)) await repairProjectHosts(tx, keys);
  const shared = await tx.db
    .select({ key: projectHosts.key })
    .from(projectHosts)
    .groupBy(projectHosts.key)
    .having(gt(count(), 1));
  await rebuildFactSources(tx, pluck(shared, "key"));
}
