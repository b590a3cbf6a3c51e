/** Removes a leaked value from the stored history. */
import { sql } from "drizzle-orm";
import { audit } from "../audit.ts";
import { purge } from "../engine/purge.ts";
import { among } from "../engine/sql.ts";
import { eraserOf } from "../model/eraser.ts";
import { playbooks } from "../schema/index.ts";
import type { Store } from "../store.ts";
import { scrubBodies, scrubVarying } from "./bodies.ts";
import { scrubColumns } from "./columns.ts";

export interface ScrubReport {
  /** How many rows of each table hold the value. */
  rows: Record<string, number>;
  playbooks: number[];
}

/** Without `confirm` it changes nothing. A scrub that was cut short is completed by running it again. */
export async function scrub(store: Store, actor: string, secret: string, confirm: boolean): Promise<ScrubReport> {
  const rows = new Map<string, Set<number>>();
  const runs = new Set<number>();
  const found = (kind: string, id: number, playbookId: number | null) => {
    rows.set(kind, (rows.get(kind) ?? new Set()).add(id));
    if (playbookId) runs.add(playbookId);
  };
  const scrubbing = { store, eraser: eraserOf(secret), confirm, found };
  for (const step of [scrubColumns, scrubBodies, scrubVarying]) await step(scrubbing);

  const ids = [...runs].sort((a, b) => a - b);
  if (confirm) {
    await store.write(async (tx) => {
      await tx.db
        .update(playbooks)
        .set({ revision: sql`revision + 1` })
        .where(among(tx, playbooks.id, ids));
      await audit(tx, actor, "scrub", ids.length ? `playbooks ${ids.join(", ")}` : "nothing found");
    });
    // Also when nothing was found: a deleted run may have left the value in free pages.
    await purge(store);
  }
  return { rows: Object.fromEntries([...rows].map(([kind, own]) => [kind, own.size])), playbooks: ids };
}
