/** Hosts: a run's recap, each host's latest state, and one host's history. */
import { and, count, desc, eq, isNotNull, lte, type SQL, sql } from "drizzle-orm";
import { openContent, readBodies } from "../../bodies.ts";
import { contains } from "../../engine/sql.ts";
import { hosts, latestHosts, playbooks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { during, type Period, runTitle } from "./columns.ts";
import { type Paging, paged, sorted, when } from "./paging.ts";

export const HOST_STATES = ["failed", "unreachable", "changed", "ok", "skipped"] as const;
export type HostState = (typeof HOST_STATES)[number];

const { id, name, ok, changed, unreachable, failed, skipped, rescued, ignored, busy } = hosts;
const RECAP = { ok, changed, unreachable, failed, skipped, rescued, ignored };

export const hostState = sql<HostState>`case when ${unreachable} > 0 then 'unreachable' when ${failed} > 0 then 'failed'
  when ${changed} > 0 then 'changed' when ${ok} > 0 then 'ok' else 'skipped' end`;
const severity = sql`case when ${unreachable} + ${failed} > 0 then 0 when ${changed} > 0 then 1 else 2 end`;

const COLUMNS = {
  ...{ id, name, busy, state: hostState, results: hosts.results, ...RECAP },
  ...{ runId: playbooks.id, run: runTitle, seen: playbooks.started, checkMode: playbooks.checkMode },
};
const SORTABLE = { state: severity, name, busy, seen: playbooks.started, ...RECAP };
const ofRun = eq(playbooks.id, hosts.playbookId);

export interface HostFilter extends Period {
  name?: string;
  state?: HostState;
}

const hostsMatching = (filter: HostFilter): SQL | undefined =>
  and(
    when(filter.name, (text) => contains(name, text)),
    when(filter.state, (state) => eq(hostState, state)),
    during(playbooks.started, filter),
  );

export function listRecap(
  { db }: Reader,
  runId: number,
  filter: HostFilter,
  order: string | undefined,
  paging: Paging,
) {
  const query = db
    .select(COLUMNS)
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .where(and(eq(hosts.playbookId, runId), hostsMatching(filter)))
    .orderBy(...sorted(SORTABLE, order, "state", name));
  return paged(query, paging);
}

export type HostRow = Awaited<ReturnType<typeof listRecap>>["rows"][number];

// As a subquery, so that neither engine walks the hosts of all runs.
const isLatest = sql`${id} in (select ${latestHosts.hostId} from ${latestHosts})`;

export function listLatestHosts({ db }: Reader, filter: HostFilter, order: string | undefined, paging: Paging) {
  const query = db
    .select(COLUMNS)
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .where(and(isLatest, hostsMatching(filter)))
    .orderBy(...sorted(SORTABLE, order, "state", name));
  return paged(query, paging);
}

/** Of one run, or else of each host's latest. */
export async function countHostsByState({ db }: Reader, filter: HostFilter, runId?: number) {
  const rows = await db
    .select({ state: hostState, hosts: count() })
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .where(and(runId ? eq(hosts.playbookId, runId) : isLatest, hostsMatching({ ...filter, state: undefined })))
    .groupBy(sql`1`);
  return new Map(rows.map((row) => [row.state, row.hosts]));
}

export async function findHost({ db }: Reader, hostId: number) {
  const [host] = await db
    .select({ ...COLUMNS, key: hosts.key, latestId: latestHosts.hostId })
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .leftJoin(latestHosts, eq(latestHosts.key, hosts.key))
    .where(eq(id, hostId));
  return host;
}

export type Host = NonNullable<Awaited<ReturnType<typeof findHost>>>;

export function hostHistory({ db }: Reader, host: Host, order: string | undefined, paging: Paging) {
  const query = db
    .select(COLUMNS)
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .where(eq(hosts.key, host.key))
    .orderBy(...sorted(SORTABLE, order, "-seen", id));
  return paged(query, paging);
}

/** The facts as of the host's run and of the runs before it that gathered any, newest first. */
export async function factSnapshots(reader: Reader, host: Host, most: number) {
  const rows = await reader.db
    .select({ id, runId: playbooks.id, seen: playbooks.started, bodyId: hosts.factsId, varying: hosts.factsVarying })
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .where(and(eq(hosts.key, host.key), isNotNull(hosts.factsId), lte(playbooks.started, host.seen)))
    .orderBy(desc(playbooks.started), desc(id))
    .limit(most);
  const data = await readBodies(
    reader,
    rows.map(({ bodyId }) => bodyId),
  );
  return rows.flatMap(({ bodyId, varying, ...row }) => {
    const body = data.get(bodyId ?? 0);
    return body ? [{ ...row, facts: openContent(body, varying) }] : [];
  });
}

export type FactSnapshot = Awaited<ReturnType<typeof factSnapshots>>[number];
