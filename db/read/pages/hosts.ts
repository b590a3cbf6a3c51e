/** Hosts: a run's recap, each host's latest state, and one host's history. */
import { and, count, desc, eq, isNotNull, lte, type SQL, sql } from "drizzle-orm";
import { openContent, readBodies } from "../../bodies.ts";
import type { Reader } from "../../engine/store.ts";
import { pick, pluck } from "../../model/collections.ts";
import { RECAP_COUNTS } from "../../model/status.ts";
import { hosts, latestHosts, playbooks } from "../../schema/index.ts";
import { conditionOf, type Given } from "../filters/filter.ts";
import { HOST_FILTERS, hostState } from "../filters/hosts.ts";
import { IS_LATEST_HOST } from "../filters/runs.ts";
import { type Paging, paged, type Sorting, sorted } from "../paging.ts";
import { runTitle } from "./columns.ts";

export type HostFilter = Given<typeof HOST_FILTERS>;

const SORTABLE = { ...pick(hosts, ["name", "busy", ...RECAP_COUNTS]), seen: playbooks.started };
const COLUMNS = {
  ...SORTABLE,
  id: hosts.id,
  state: hostState,
  results: hosts.results,
  runId: playbooks.id,
  run: runTitle,
  checkMode: playbooks.checkMode,
  environment: playbooks.environment,
};

const severity = sql`case when ${hosts.unreachable} + ${hosts.failed} > 0 then 0 when ${hosts.changed} > 0 then 1 else 2 end`;
const WORST_FIRST: Sorting = { columns: { ...SORTABLE, state: severity }, defaultOrder: "state", tieBreak: hosts.name };
const NEWEST_FIRST: Sorting = { ...WORST_FIRST, defaultOrder: "-seen", tieBreak: hosts.id };
const ofRun = eq(playbooks.id, hosts.playbookId);

/** The hosts of the filter's run or, when it names none, each host in its latest run. */
const matching = (reader: Reader, filter: HostFilter): SQL | undefined =>
  and(filter.playbook === undefined ? IS_LATEST_HOST : undefined, conditionOf(reader, HOST_FILTERS, filter));

const hostsWhere = ({ db }: Reader, where: SQL | undefined) =>
  db.select(COLUMNS).from(hosts).innerJoin(playbooks, ofRun).where(where);

export function listHosts(reader: Reader, filter: HostFilter, order: string | undefined, paging: Paging) {
  return paged(hostsWhere(reader, matching(reader, filter)).orderBy(...sorted(WORST_FIRST, order)), paging);
}

export type HostRow = Awaited<ReturnType<typeof listHosts>>["rows"][number];

export async function countHostsByState(reader: Reader, filter: HostFilter) {
  const rows = await reader.db
    .select({ state: hostState, hosts: count() })
    .from(hosts)
    .where(matching(reader, { ...filter, state: undefined }))
    .groupBy(sql`1`);
  return new Map(rows.map((row) => [row.state, row.hosts]));
}

export async function findHost({ db }: Reader, hostId: number) {
  const [host] = await db
    .select({
      ...COLUMNS,
      key: hosts.key,
      groups: hosts.groups,
      retired: latestHosts.retired,
      latestId: latestHosts.hostId,
    })
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .leftJoin(latestHosts, eq(latestHosts.key, hosts.key))
    .where(eq(hosts.id, hostId));
  return host;
}

export type Host = NonNullable<Awaited<ReturnType<typeof findHost>>>;

export function hostHistory(reader: Reader, host: Host, order: string | undefined, paging: Paging) {
  return paged(hostsWhere(reader, eq(hosts.key, host.key)).orderBy(...sorted(NEWEST_FIRST, order)), paging);
}

/** The facts as of the host's run and of the runs before it that gathered any, newest first. */
export async function factSnapshots(reader: Reader, host: Host, limit: number) {
  const rows = await reader.db
    .select({
      id: hosts.id,
      runId: playbooks.id,
      seen: playbooks.started,
      bodyId: hosts.factsId,
      volatile: hosts.factsVolatile,
    })
    .from(hosts)
    .innerJoin(playbooks, ofRun)
    .where(and(eq(hosts.key, host.key), isNotNull(hosts.factsId), lte(playbooks.started, host.seen)))
    .orderBy(desc(playbooks.started), desc(hosts.id))
    .limit(limit);
  const data = await readBodies(reader, pluck(rows, "bodyId"));
  return rows.flatMap(({ bodyId, volatile, ...row }) => {
    const body = data.get(bodyId ?? 0);
    return body ? [{ ...row, facts: openContent(body, volatile) }] : [];
  });
}

export type FactSnapshot = Awaited<ReturnType<typeof factSnapshots>>[number];
