/** What stopped hosts in a run, with equal errors of one task taken together. */
import { count, eq, min, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId, groupBy } from "../../model/collections.ts";
import { FATAL_OUTCOMES } from "../../model/status.ts";
import { files, hosts, results, tasks } from "../../schema/index.ts";
import { type Paging, paged } from "../paging.ts";
import { fileOfTask, taskPlace } from "./columns.ts";
import { taskSource } from "./files.ts";
import { resultRows, withOutcome } from "./results.ts";

const HOSTS_SHOWN = 12;

export async function listFailures(reader: Reader, runId: number, paging: Paging) {
  const { db } = reader;
  const fatal = withOutcome(runId, FATAL_OUTCOMES);
  // By the task's key, because each batch of a serial play repeats the task.
  const groupKey = [tasks.key, results.errorKey, results.outcome];
  const groups = await paged(
    db
      .select({
        earliest: min(results.id),
        hosts: count(),
        errorKey: results.errorKey,
        groups: sql<number>`count(*) over ()`,
      })
      .from(results)
      .innerJoin(tasks, eq(tasks.id, results.taskId))
      .where(fatal)
      .groupBy(...groupKey)
      // A failed task says more than a host that was down, and "failed" sorts first.
      .orderBy(results.outcome, min(results.id)),
    paging,
  );
  if (!groups.rows.length) return { ...groups, rows: [] };

  const earliestIds = groups.rows.map(({ earliest }) => earliest ?? 0);
  const partition = sql`partition by ${sql.join(groupKey, sql`, `)}`;
  const members = await reader.rows<{ id: number; earliest: number; host: string }>(sql`
    select id, earliest, host from (
      select ${results.id} as id, ${hosts.name} as host,
        min(${results.id}) over (${partition}) as earliest,
        row_number() over (${partition} order by ${hosts.name}, ${results.id}) as position
      from ${results} join ${tasks} on ${tasks.id} = ${results.taskId} join ${hosts} on ${hosts.id} = ${results.hostId}
      where ${fatal}
    ) ranked
    where position <= ${HOSTS_SHOWN} and ${among(reader, sql`earliest`, earliestIds)}
    order by position`);
  const membersOf = groupBy(members, ({ earliest }) => earliest);
  // The first host by name speaks for a group, because chance decides which one failed first.
  const headIds = earliestIds.flatMap((id) => membersOf.get(id)?.[0]?.id ?? []);
  const heads = byId(await resultRows(reader, headIds));
  const found = groups.rows.flatMap((group) => {
    const own = membersOf.get(group.earliest ?? 0);
    const head = own && heads.get(own[0].id);
    return head ? [{ ...head, count: group.hosts, errorKey: group.errorKey, members: own }] : [];
  });
  const rows = found.map(async (failure) => {
    const [place = { fileId: null, file: null, line: null }] = await db
      .select(taskPlace)
      .from(tasks)
      .leftJoin(files, fileOfTask)
      .where(eq(tasks.id, failure.taskId));
    return { ...failure, place, source: await taskSource(reader, place, { max: 8 }) };
  });
  return { ...groups, total: groups.rows[0]?.groups ?? null, rows: await Promise.all(rows) };
}

export type Failure = Awaited<ReturnType<typeof listFailures>>["rows"][number];

/** The hosts to run again. */
export async function failedHostNames({ db }: Reader, runId: number): Promise<string[]> {
  const rows = await db
    .select({ name: hosts.name })
    .from(hosts)
    .where(sql`${hosts.playbookId} = ${runId} and ${hosts.failed} + ${hosts.unreachable} > 0`)
    .orderBy(hosts.name);
  return rows.map(({ name }) => name);
}
