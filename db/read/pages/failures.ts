/** What stopped hosts in a run, with equal errors of one task taken together. */
import { count, eq, min, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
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
        id: min(results.id),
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

  const headIds = groups.rows.map(({ id }) => id ?? 0);
  const window = sql`over (partition by ${sql.join(groupKey, sql`, `)} order by ${results.id})`;
  const members = await reader.rows<{ id: number; head: number; host: string }>(sql`
    select id, head, host from (
      select ${results.id} as id, ${hosts.name} as host,
        first_value(${results.id}) ${window} as head, row_number() ${window} as position
      from ${results} join ${tasks} on ${tasks.id} = ${results.taskId} join ${hosts} on ${hosts.id} = ${results.hostId}
      where ${fatal}
    ) ranked
    where position <= ${HOSTS_SHOWN} and ${among(reader, sql`head`, headIds)}
    order by host, id`);
  const heads = await resultRows(reader, headIds);
  const rows = heads.map(async (head) => {
    const group = groups.rows.find(({ id }) => id === head.id);
    const [place = { fileId: null, file: null, line: null }] = await db
      .select(taskPlace)
      .from(tasks)
      .leftJoin(files, fileOfTask)
      .where(eq(tasks.id, head.taskId));
    return {
      ...head,
      place,
      count: group?.hosts ?? 1,
      errorKey: group?.errorKey ?? null,
      members: members.filter((member) => member.head === head.id),
      source: await taskSource(reader, place, { max: 8 }),
    };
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
