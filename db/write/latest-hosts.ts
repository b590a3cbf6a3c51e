/** Each host's row in its latest run, overall and in each project, and whether the host is retired. */
import { and, isNotNull, isNull, type SQL, sql } from "drizzle-orm";
import { audit } from "../access/audit.ts";
import { among } from "../engine/sql.ts";
import type { Store, Writer } from "../engine/store.ts";
import { keyOf } from "../model/key.ts";
import { hosts, latestHosts, playbooks, projectHosts } from "../schema/index.ts";

/** For the upsert of a new run's hosts. A retired host is back as soon as a later run reaches it. */
export const KEEP_LATEST = `(key) do update set host_id = excluded.host_id, started = excluded.started, retired = null
  where (excluded.started, excluded.host_id) > (latest_hosts.started, latest_hosts.host_id)`;

/** For the upsert after that one, whose locks put the writers of a host in order. */
export const KEEP_LATEST_IN_PROJECT = `(key, project_key) do update
  set host_id = excluded.host_id, playbook_id = excluded.playbook_id, started = excluded.started
  where (excluded.started, excluded.host_id) > (project_hosts.started, project_hosts.host_id)`;

/** Of the hosts with these keys, the newest row in each partition. A host that was only a delegate comes last. */
const newestRows = (tx: Writer, keys: number[], partition: SQL): SQL => sql`(
  select *, row_number() over (partition by ${partition} order by started desc, id desc) as place from (
    select ${hosts.key}, ${hosts.id}, ${hosts.playbookId}, ${playbooks.project},
      case when ${hosts.results} > 0 or ${hosts.recapped} then ${playbooks.started} else 0 end as started
    from ${hosts} join ${playbooks} on ${playbooks.id} = ${hosts.playbookId}
    where ${among(tx, hosts.key, keys)}
  ) candidates
) ranked where place = 1`;

export async function repairProjectHosts(tx: Writer, keys: number[]): Promise<void> {
  await tx.db.delete(projectHosts).where(among(tx, projectHosts.key, keys));
  const newest = await tx.rows<{ key: number; hostId: number; playbookId: number; started: number; project: string }>(
    sql`select key, id as "hostId", playbook_id as "playbookId", started, project
      from ${newestRows(tx, keys, sql`key, project`)}`,
  );
  const rows = newest.map(({ project, ...row }) => ({ ...row, projectKey: keyOf(project) }));
  await tx.upsert(projectHosts, rows, KEEP_LATEST_IN_PROJECT);
}

/** Points the hosts with these keys at their newest remaining rows. */
export async function repairLatestHosts(tx: Writer, keys: number[]): Promise<void> {
  const isGone = sql`not exists (select 1 from ${hosts} where ${hosts.key} = ${latestHosts.key})`;
  await tx.db.delete(latestHosts).where(and(among(tx, latestHosts.key, keys), isGone));
  await tx.rows(sql`
    insert into ${latestHosts} (key, host_id, started)
    select key, id, started from ${newestRows(tx, keys, sql`key`)}
    on conflict (key) do update set host_id = excluded.host_id, started = excluded.started`);
  await repairProjectHosts(tx, keys);
}

const NAMES_AUDITED = 50;

/** Takes hosts by their latest rows, so that one which a run has reached meanwhile is left alone. */
export async function setRetired(
  store: Store,
  actor: string,
  chosen: { id: number; name: string }[],
  retired: boolean,
): Promise<void> {
  if (!chosen.length) return;
  const ids = chosen.map(({ id }) => id);
  const names = chosen.slice(0, NAMES_AUDITED).map(({ name }) => name);
  const more = chosen.length > names.length ? ` and ${chosen.length - names.length} more` : "";
  await store.write(async (tx) => {
    await tx.db
      .update(latestHosts)
      .set({ retired: retired ? Date.now() : null })
      .where(and(among(tx, latestHosts.hostId, ids), (retired ? isNull : isNotNull)(latestHosts.retired)));
    await audit(tx, actor, retired ? "host.retire" : "host.unretire", names.join(", ") + more);
  });
}
