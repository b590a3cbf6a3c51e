import { storable } from "../../engine/driver.ts";
import { prepared } from "../../engine/prepared.ts";
import { amongPairs } from "../../engine/sql.ts";
import { pluck } from "../../model/collections.ts";
import { hostKeyOf } from "../../model/identity.ts";
import { keyOf } from "../../model/key.ts";
import { hosts, type latestHosts, type projectHosts } from "../../schema/index.ts";
import type { Batch } from "./batch.ts";
import type { Group } from "./group.ts";
import { Tracked } from "./tracked.ts";

type LatestHost = typeof latestHosts.$inferInsert;
type ProjectHost = typeof projectHosts.$inferInsert;

const storedHosts = prepared((reader, pairs) =>
  reader.db
    .select()
    .from(hosts)
    .where(amongPairs(reader, hosts, [hosts.playbookId, hosts.key], pairs)),
);

function namesIn(batch: Batch): Set<string> {
  const names = new Set<string>();
  for (const event of batch.events) {
    if ("host" in event) names.add(storable(event.host));
    if (event.type === "result") for (const name of event.delegated_to ?? []) names.add(storable(name));
  }
  return names;
}

const keyIn = ({ run }: Batch, name: string): number => hostKeyOf(run.environment, name);

/** A host that was only a delegate does not hide an earlier run's state. */
function newcomers(batch: Batch, names: Set<string>): ProjectHost[] {
  const targets = new Set([...batch.of("result"), ...batch.of("host")].map(({ host }) => batch.host(host)));
  const projectKey = keyOf(batch.run.project);
  return [...names]
    .map((name) => batch.hosts.get(name))
    .filter((host) => host.results === 0)
    .map((host) => ({
      key: keyIn(batch, host.name),
      projectKey,
      hostId: host.id,
      playbookId: batch.run.id,
      started: targets.has(host) ? batch.run.started : 0,
    }));
}

/** Call before the results are counted. Returns the hosts that have no result in their run yet. */
export async function applyHosts(group: Group): Promise<ProjectHost[]> {
  const named = new Map(group.batches.map((batch) => [batch, namesIn(batch)]));
  const pairs = group.pairs((batch) => {
    const names = batch.run.hosts ? [...(named.get(batch) ?? [])] : [];
    return names.filter((name) => !batch.hosts.find(name)).map((name) => keyIn(batch, name));
  });
  for (const host of pairs.length ? await storedHosts(group.tx, pairs) : []) group.batchOf(host).hosts.track([host]);
  for (const [batch, names] of named) {
    batch.run.hosts += batch.hosts.plan(names, (name) => ({ ...batch.base, name, key: keyIn(batch, name) }));
  }
  await Tracked.insertPlanned(pluck(group.batches, "hosts"));

  for (const batch of group.batches) {
    for (const { host, groups } of [...batch.of("host.start"), ...batch.of("host")]) {
      if (groups) batch.host(host).groups = groups;
    }
    for (const { host, recap } of batch.of("host")) {
      if (recap) Object.assign(batch.host(host), recap, { recapped: true });
    }
  }
  return [...named].flatMap(([batch, names]) => newcomers(batch, names));
}

/** Held hosts wait for their owner, unless a pull run's machine is about to be told by them. */
export function saveHosts({ batches, now }: Group): Promise<void> {
  const due = batches.filter(({ options, run }) => !options.heldHosts || run.kind === "pull");
  return Tracked.saveAll(pluck(due, "hosts"), now);
}

/**
 * The rows to upsert into `latest_hosts`: the latest for each host, in one order for all writers. Those of hosts that
 * only got facts change nothing, but are locked with the others.
 */
export function latestRows(fresh: LatestHost[], withFacts: { key: number; hostId: number }[]): LatestHost[] {
  const rows = [...withFacts.map(({ key, hostId }) => ({ key, hostId, started: 0 })), ...fresh];
  rows.sort((a, b) => a.key - b.key || a.started - b.started || a.hostId - b.hostId);
  return rows.filter((row, at) => row.key !== rows[at + 1]?.key);
}

/** The rows to upsert into `project_hosts`: the latest for each host in each project. */
export function projectRows(fresh: ProjectHost[]): ProjectHost[] {
  const oldestFirst = fresh.toSorted((a, b) => a.started - b.started || a.hostId - b.hostId);
  return [...new Map(oldestFirst.map((row) => [`${row.key} ${row.projectKey}`, row])).values()];
}
