/** Keeps each host's latest facts ready to be read: which runs hold them, and their buckets. */
import { and, eq, isNotNull, type SQL } from "drizzle-orm";
import { openBody, readBodies, unlessDamaged } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Row, Writer } from "../../engine/store.ts";
import { decompress } from "../../model/codec/compress.ts";
import { chunks, groupBy, groups, pluck } from "../../model/collections.ts";
import { factBuckets as bucketsOf } from "../../model/fleet/fact-index.ts";
import { lastingFactNames } from "../../model/fleet/module-facts.ts";
import { factBuckets, factSources, hosts, playbooks } from "../../schema/index.ts";

const HOSTS_AT_ONCE = 200;
const BODIES_AT_ONCE = 100;

type Source = Row<typeof factSources>;

/** A row of `hosts` that has facts. */
export interface Candidate {
  hostId: number;
  key: number;
  bodyId: number | null;
  started: number;
  project: string;
}

const CANDIDATE = {
  hostId: hosts.id,
  key: hosts.key,
  bodyId: hosts.factsId,
  started: playbooks.started,
  project: playbooks.project,
};

async function storedSources(tx: Writer, keys: number[]): Promise<(Candidate & { source: Source })[]> {
  return tx.db
    .select({ ...CANDIDATE, source: { id: factSources.id, hostId: factSources.hostId, bodyId: factSources.bodyId } })
    .from(hosts)
    .innerJoin(factSources, eq(factSources.hostId, hosts.id))
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(among(tx, hosts.key, keys));
}

/** Of one host's rows, those with a fact that no later one has. */
async function stillNeeded(tx: Writer, candidates: Candidate[]): Promise<Candidate[]> {
  const newestFirst = candidates.toSorted((a, b) => b.started - a.started || b.hostId - a.hostId);
  const distinct = groups(newestFirst, ({ bodyId }) => bodyId).map(([newest]) => newest);
  // The usual case: the facts are as they were, clocks and gauges aside.
  if (distinct.length === 1) return distinct;

  const needed: Candidate[] = [];
  const known = new Set<string>();
  for (const some of chunks(distinct, BODIES_AT_ONCE)) {
    const stored = await readBodies(tx, pluck(some, "bodyId"));
    for (const candidate of some) {
      const data = stored.get(candidate.bodyId ?? 0);
      const before = known.size;
      for (const name of (data && unlessDamaged(() => lastingFactNames(openBody(data)))) ?? []) known.add(name);
      if (known.size > before) needed.push(candidate);
    }
  }
  return needed;
}

async function addSources(tx: Writer, added: Candidate[]): Promise<void> {
  for (const some of chunks(added, BODIES_AT_ONCE)) {
    const sources = await tx.insert(
      factSources,
      some.map(({ hostId, bodyId }) => ({ hostId, bodyId: bodyId ?? 0 })),
    );
    const stored = await readBodies(tx, pluck(sources, "bodyId"));
    const rows = sources.flatMap(({ id: sourceId, bodyId }) => {
      const data = stored.get(bodyId);
      const buckets = (data && unlessDamaged(() => bucketsOf(decompress(data)))) ?? [];
      return [...buckets].map(([bucket, facts]) => ({ sourceId, bucket, facts }));
    });
    await tx.upsert(factBuckets, rows, "do nothing");
  }
}

/** Chooses the sources of these hosts among those that they have and the `offered` rows. */
async function chooseSources(tx: Writer, keys: number[], offered: Candidate[]): Promise<void> {
  const stored = await storedSources(tx, keys);
  // Each project keeps its own, for readers who may not see the others' runs.
  const inProject = ({ key, project }: Candidate) => `${key} ${project}`;
  const storedByHost = groupBy(stored, inProject);
  const obsolete = new Set(stored.map(({ source }) => source.id));
  const moved: Source[] = [];
  const added: Candidate[] = [];
  for (const [key, candidates] of groupBy<Candidate, string>([...stored, ...offered], inProject)) {
    for (const needed of await stillNeeded(tx, candidates)) {
      // Equal facts keep their buckets.
      const same = storedByHost.get(key)?.find(({ source }) => source.bodyId === needed.bodyId)?.source;
      if (!same) added.push(needed);
      else obsolete.delete(same.id);
      if (same && same.hostId !== needed.hostId) moved.push({ ...same, hostId: needed.hostId });
    }
  }
  if (obsolete.size) await tx.db.delete(factSources).where(among(tx, factSources.id, obsolete));
  await tx.save(factSources, moved, ["hostId"]);
  await addSources(tx, added);
}

/** For hosts that have just got facts. The caller holds their rows of `latest_hosts`, which keeps other runs out. */
export async function offerFacts(tx: Writer, offered: Candidate[]): Promise<void> {
  for (const some of chunks(offered, HOSTS_AT_ONCE)) await chooseSources(tx, pluck(some, "key"), some);
}

/** Chooses from these hosts' whole history. Call when rows of `hosts` were deleted, or got another key or start. */
export async function rebuildFactSources(tx: Writer, hostKeys: Iterable<number>): Promise<void> {
  for (const keys of chunks(new Set(hostKeys), HOSTS_AT_ONCE)) {
    const candidates = await tx.db
      .select(CANDIDATE)
      .from(hosts)
      .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
      .where(and(among(tx, hosts.key, keys), isNotNull(hosts.factsId)));
    await chooseSources(tx, keys, candidates);
  }
}

/** Deletes the sources among these rows of `hosts`. Returns the keys to rebuild once the rows are changed or gone. */
export async function dropFactSources(tx: Writer, ofHosts: SQL): Promise<number[]> {
  const found = await tx.db
    .select({ id: factSources.id, key: hosts.key })
    .from(hosts)
    .innerJoin(factSources, eq(factSources.hostId, hosts.id))
    .where(ofHosts);
  if (found.length) await tx.db.delete(factSources).where(among(tx, factSources.id, pluck(found, "id")));
  return pluck(found, "key");
}
