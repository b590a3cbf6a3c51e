import { auditLog } from "./schema/index.ts";
import type { Writer } from "./store.ts";

/** `action` reads like "playbook.delete". `target` must hold no secret. */
export async function audit(tx: Writer, actor: string, action: string, target: string): Promise<void> {
  await tx.insert(auditLog, [{ at: Date.now(), actor, action, target }]);
}
