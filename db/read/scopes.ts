/** The projects, environments and groups that there are, and the hosts that could be retired. */
import { and, count, eq, isNotNull, isNull, lt, max } from "drizzle-orm";
import type { Reader } from "../engine/store.ts";
import { compareText } from "../model/collections.ts";
import { type IdentityKind, NO_ENVIRONMENT } from "../model/identity.ts";
import { globOf } from "../model/search/query.ts";
import { fold } from "../model/search/words.ts";
import { hosts, latestHosts, playbooks } from "../schema/index.ts";
import { conditionOf } from "./filters/filter.ts";
import { HOST_FILTERS } from "./filters/hosts.ts";

export async function namesInUse({ db }: Reader, kind: IdentityKind) {
  const rows = await db
    .select({ name: playbooks[kind], runs: count(), lastRun: max(playbooks.started) })
    .from(playbooks)
    .groupBy(playbooks[kind])
    .orderBy(playbooks[kind]);
  return rows.map((row) => ({ ...row, name: row.name || NO_ENVIRONMENT, lastRun: Number(row.lastRun) }));
}

/** By each host's latest run. */
export async function groupsInUse({ db }: Reader): Promise<{ name: string; hosts: number }[]> {
  const rows = await db
    .select({ names: hosts.groups, hosts: count() })
    .from(latestHosts)
    .innerJoin(hosts, eq(hosts.id, latestHosts.hostId))
    .where(isNull(latestHosts.retired))
    .groupBy(hosts.groups);
  const sizes = new Map<string, number>();
  for (const row of rows) for (const name of row.names ?? []) sizes.set(name, (sizes.get(name) ?? 0) + row.hosts);
  return [...sizes].map(([name, size]) => ({ name, hosts: size })).sort((a, b) => compareText(a.name, b.name));
}

export interface HostChoice {
  /** Names in which `*` stands for anything. Without any, all hosts. */
  patterns?: string[];
  /** In milliseconds. */
  silentFor?: number;
  project?: string;
  environment?: string;
  group?: string;
}

/** The latest rows of the hosts that match, among the retired or among the others. */
export async function chooseHosts(
  reader: Reader,
  { patterns = [], silentFor, ...scope }: HostChoice,
  retired: boolean,
) {
  const rows = await reader.db
    .select({ id: hosts.id, name: hosts.name, environment: playbooks.environment, lastSeen: playbooks.started })
    .from(latestHosts)
    .innerJoin(hosts, eq(hosts.id, latestHosts.hostId))
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(
      and(
        (retired ? isNotNull : isNull)(latestHosts.retired),
        silentFor === undefined ? undefined : lt(playbooks.started, Date.now() - silentFor),
        conditionOf(reader, HOST_FILTERS, scope),
      ),
    )
    .orderBy(hosts.name, playbooks.environment);
  const globs = patterns.map(globOf);
  return rows.filter(({ name }) => !globs.length || globs.some((glob) => glob.test(fold(name))));
}
