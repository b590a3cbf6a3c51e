import { desc, lt } from "drizzle-orm";
import type { Reader, Row, Writer } from "../engine/store.ts";
import { type Page, type Paging, paged } from "../read/paging.ts";
import { auditLog } from "../schema/index.ts";

/** `action` reads like "playbook.delete". `target` must hold no secret. */
export async function audit(tx: Writer, actor: string, action: string, target: string): Promise<void> {
  await tx.insert(auditLog, [{ at: Date.now(), actor, action, target }]);
}

/** Newest first. */
export function auditEntries({ db }: Reader, limit: number, before?: number): Promise<Row<typeof auditLog>[]> {
  return db
    .select()
    .from(auditLog)
    .where(before ? lt(auditLog.id, before) : undefined)
    .orderBy(desc(auditLog.id))
    .limit(limit);
}

export const auditPage = ({ db }: Reader, paging: Paging): Promise<Page<Row<typeof auditLog>>> =>
  paged(db.select().from(auditLog).orderBy(desc(auditLog.id)), paging);
