import { eq, sql } from "drizzle-orm";
import { audit } from "../../access/audit.ts";
import type { Store } from "../../engine/store.ts";
import { UserError } from "../../model/errors.ts";
import { playbooks } from "../../schema/index.ts";

export function setPinned(store: Store, actor: string, id: number, pinned: boolean): Promise<void> {
  return store.write(async (tx) => {
    const found = await tx.db
      .update(playbooks)
      .set({ pinned, revision: sql`revision + 1` })
      .where(eq(playbooks.id, id))
      .returning({ id: playbooks.id });
    if (!found.length) throw new UserError(`There is no playbook ${id}.`, 404);
    await audit(tx, actor, pinned ? "playbook.pin" : "playbook.unpin", String(id));
  });
}
