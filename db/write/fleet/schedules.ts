/** The schedules that an admin gives playbooks. */
import { and, desc, eq, ne, type SQL, sql } from "drizzle-orm";
import { audit } from "../../access/audit.ts";
import type { Row, Store, Writer } from "../../engine/store.ts";
import { UserError } from "../../model/errors.ts";
import { playbooks, schedules } from "../../schema/index.ts";

export type Schedule = Pick<Row<typeof schedules>, "cron" | "timezone" | "grace">;

const sameHistoryAs = (runId: number): SQL =>
  eq(playbooks.historyKey, sql`(select other.key from ${playbooks} other where other.id = ${runId})`);

/** For the playbook and environment of this run. Without a schedule, its rhythm is learned again. */
export function setSchedule(store: Store, actor: string, runId: number, schedule?: Schedule): Promise<void> {
  return store.write(async (tx) => {
    const [run] = await tx.db.select({ kind: playbooks.kind }).from(playbooks).where(eq(playbooks.id, runId));
    if (!run) throw new UserError(`There is no playbook ${runId}.`, 404);
    if (run.kind === "adhoc") throw new UserError(`Run ${runId} is an ad-hoc command. Only a playbook has a schedule.`);
    await tx.db
      .delete(schedules)
      .where(sql`${schedules.playbookId} in (select ${playbooks.id} from ${playbooks} where ${sameHistoryAs(runId)})`);
    if (schedule) await tx.insert(schedules, [{ playbookId: runId, ...schedule }]);
    await audit(tx, actor, schedule ? "playbook.schedule" : "playbook.unschedule", String(runId));
  });
}

/** Call before a run is deleted. A schedule that hangs from it goes to the playbook's newest other run. */
export async function handOverSchedule(tx: Writer, runId: number): Promise<void> {
  const own = eq(schedules.playbookId, runId);
  if (!(await tx.db.select({ id: schedules.id }).from(schedules).where(own)).length) return;
  const [heir] = await tx.db
    .select({ id: playbooks.id })
    .from(playbooks)
    .where(and(sameHistoryAs(runId), ne(playbooks.id, runId)))
    .orderBy(desc(playbooks.started))
    .limit(1);
  if (heir) await tx.db.update(schedules).set({ playbookId: heir.id }).where(own);
}
