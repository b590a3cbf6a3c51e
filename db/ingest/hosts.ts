import { and, eq } from "drizzle-orm";
import { type Packed, packContent } from "../bodies.ts";
import { storable } from "../engine/driver.ts";
import { among } from "../engine/sql.ts";
import { keyOf } from "../model/key.ts";
import { prepared } from "../prepared.ts";
import { hosts, type latestHosts, pendingHosts } from "../schema/index.ts";
import type { Writer } from "../store.ts";
import type { Batch } from "./batch.ts";

export function packFacts(batch: Batch): Map<string, Packed> {
  const latest = new Map(batch.of("host").flatMap(({ host, facts }) => (facts === undefined ? [] : [[host, facts]])));
  return new Map([...latest].map(([host, facts]) => [host, packContent(facts)]));
}

const storedHosts = prepared((reader, run, keys) =>
  reader.db
    .select()
    .from(hosts)
    .where(and(eq(hosts.playbookId, run), among(reader, hosts.key, keys))),
);

export async function applyHosts(batch: Batch, facts: Map<string, Packed>): Promise<void> {
  const { tx, run } = batch;
  const names = new Set<string>();
  for (const event of batch.events) {
    if ("host" in event) names.add(storable(event.host));
    if (event.type === "result") for (const name of event.delegated_to ?? []) names.add(storable(name));
  }
  if (!names.size) return;

  const keys = new Map([...names].map((name) => [name, keyOf(name)]));
  if (run.hosts) batch.hosts.track(await storedHosts(tx, run.id, keys.values()));
  run.hosts += await batch.hosts.ensure(names, (name) => ({ ...batch.base, name, key: keys.get(name) ?? 0 }));

  for (const [name, body] of facts) Object.assign(batch.host(name), { factsId: body.id, factsVarying: body.varying });
  for (const { host, recap } of batch.of("host")) if (recap) Object.assign(batch.host(host), recap, { recapped: true });
}

/** Call before the results are counted. A host that was only a delegate does not hide an earlier run's state. */
export function newcomers(batch: Batch): (typeof latestHosts.$inferInsert)[] {
  const targets = new Set([...batch.of("result"), ...batch.of("host")].map(({ host }) => batch.host(host)));
  return batch.hosts.all
    .filter((host) => host.results === 0)
    .map((host) => ({ key: host.key, hostId: host.id, started: targets.has(host) ? batch.run.started : 0 }))
    .sort((a, b) => a.key - b.key);
}

export const KEEP_LATEST = `(key) do update set host_id = excluded.host_id, started = excluded.started
  where (excluded.started, excluded.host_id) > (latest_hosts.started, latest_hosts.host_id)`;

const storedPending = prepared(({ db }, run) => db.select().from(pendingHosts).where(eq(pendingHosts.playbookId, run)));
const deletePending = prepared((tx: Writer, ids) => tx.db.delete(pendingHosts).where(among(tx, pendingHosts.id, ids)));

export async function applyPending(batch: Batch): Promise<void> {
  const { tx, run } = batch;
  if (!batch.of("host.start").length && !batch.of("result").length) return;
  const stored = await storedPending(tx, run.id);
  const pending = new Map<string, typeof pendingHosts.$inferInsert>(
    stored.map((row) => [`${row.taskId} ${row.hostId}`, row]),
  );
  for (const event of batch.events) {
    if (event.type !== "host.start" && event.type !== "result") continue;
    const [taskId, hostId] = [batch.tasks.get(event.task).id, batch.host(event.host).id];
    if (event.type === "result") pending.delete(`${taskId} ${hostId}`);
    else pending.set(`${taskId} ${hostId}`, { playbookId: run.id, taskId, hostId, started: event.at });
  }
  const kept = new Set(pending.values());
  const done = stored.filter((row) => !kept.has(row)).map((row) => row.id);
  if (done.length) await deletePending(tx, done);
  await tx.insert(
    pendingHosts,
    [...kept].filter((row) => row.id === undefined),
  );
}
