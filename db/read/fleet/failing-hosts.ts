import { and, eq, type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { groupBy } from "../../model/collections.ts";
import { hosts, latestHosts, playbooks } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { inGroup } from "../filters/runs.ts";

/** A later real run of the playbook that got to the host. */
const laterRun = (hint: SQL): SQL => sql`(
  select 1 from ${hosts} later cross join ${playbooks} run
  where later.key = ${hosts.key} and ${hint} and run.id = later.playbook_id and run.key + 0 = ${playbooks.historyKey}
    and (run.started + 0, run.id) > (${playbooks.started}, ${playbooks.id})
    and later.results > 0 and not run.check_mode and run.status || '' in ('completed', 'failed')
  limit 1)`;

/**
 * By playbook, the hosts that failed or were unreachable the last time that it really ran on them. A later run with
 * `--limit` so hides none. Those that are retired or outside the group are here too, but do not count.
 */
export async function failingHosts(reader: Reader, historyKeys: number[], group?: string) {
  const member = (group ? inGroup(group) : undefined) ?? sql`true`;
  const rows = await reader.db
    .select({
      id: hosts.id,
      key: hosts.key,
      name: hosts.name,
      unreachable: hosts.unreachable,
      runId: playbooks.id,
      started: playbooks.started,
      historyKey: playbooks.historyKey,
      counts: sql`coalesce(${latestHosts.retired} is null and ${member}, false)`.mapWith(Boolean),
    })
    .from(hosts)
    .crossJoin(playbooks)
    .leftJoin(latestHosts, eq(latestHosts.key, hosts.key))
    .where(
      and(
        sql`${hosts.failed} + ${hosts.unreachable} > 0`,
        eq(playbooks.id, hosts.playbookId),
        among(reader, unindexed(playbooks.historyKey), historyKeys),
        sql`not ${playbooks.checkMode} and ${playbooks.status} <> 'running'`,
        // A later run nearly always has a higher id, and is then found at once. An imported one may not.
        sql`coalesce(${laterRun(sql`later.playbook_id > ${hosts.playbookId}`)}, ${laterRun(sql`true`)}) is null`,
      ),
    )
    .orderBy(hosts.name, playbooks.started);
  // After a run that expired, one host can be here twice.
  const distinct = new Map(rows.map((row) => [`${row.historyKey} ${row.key}`, row]));
  return groupBy(distinct.values(), ({ historyKey }) => historyKey);
}

export type FailingHost = NonNullable<ReturnType<Awaited<ReturnType<typeof failingHosts>>["get"]>>[number];
