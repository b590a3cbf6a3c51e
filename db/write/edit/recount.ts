import { eq, type SQL, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import type { Writer } from "../../engine/store.ts";
import { RESULT_OUTCOMES } from "../../model/status.ts";
import { files, hosts, playbooks, plays, records, results, tasks } from "../../schema/index.ts";

const over = (value: SQL, table: PgTable, where: SQL): SQL =>
  sql`(select coalesce(${value}, 0) from ${table} where ${where})`;
const ALL = sql`count(*)`;
const BUSY = sql`sum(results.duration)`;

/** Counts a run's rows again after some were deleted or edited. Recap counts stay as Ansible gave them. */
export async function recount(tx: Writer, playbookId: number): Promise<void> {
  const ofTask = sql`task_id = tasks.id`;
  const byOutcome = (count: (outcome: string) => SQL) =>
    Object.fromEntries(RESULT_OUTCOMES.map((outcome) => [outcome, count(outcome)]));
  await tx.db
    .update(tasks)
    .set({
      ...byOutcome((outcome) => over(sql`count(*) filter (where outcome = ${outcome})`, results, ofTask)),
      results: over(ALL, results, ofTask),
      busy: over(BUSY, results, ofTask),
      slowestDuration: over(sql`max(results.duration)`, results, ofTask),
      slowestHostId: sql`(select host_id from ${results} where ${ofTask} order by results.duration desc, results.id limit 1)`,
    })
    .where(eq(tasks.playbookId, playbookId));

  const ofHost = sql`host_id = hosts.id`;
  await tx.db
    .update(hosts)
    .set({ results: over(ALL, results, ofHost), busy: over(BUSY, results, ofHost) })
    .where(eq(hosts.playbookId, playbookId));

  const ofPlay = sql`play_id = plays.id`;
  await tx.db
    .update(plays)
    .set({ tasks: over(ALL, tasks, ofPlay), results: over(sql`sum(tasks.results)`, tasks, ofPlay) })
    .where(eq(plays.playbookId, playbookId));

  const ofRun = sql`playbook_id = playbooks.id`;
  const sumOfTasks = (column: string) => over(sql`sum(tasks.${sql.identifier(column)})`, tasks, ofRun);
  const parts = Object.entries({ plays, tasks, hosts, files, records });
  await tx.db
    .update(playbooks)
    .set({
      ...byOutcome(sumOfTasks),
      ...Object.fromEntries(parts.map(([name, table]) => [name, over(ALL, table, ofRun)])),
      results: sumOfTasks("results"),
      revision: sql`revision + 1`,
      updated: Date.now(),
    })
    .where(eq(playbooks.id, playbookId));
}
