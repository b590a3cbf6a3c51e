/** Removes a leaked value from the stored history. */

import { getTableName, sql } from "drizzle-orm";
import { audit } from "../../access/audit.ts";
import { among } from "../../engine/sql.ts";
import type { Store } from "../../engine/store.ts";
import { type Purged, purge } from "../../engine/upkeep.ts";
import { eraserOf } from "../../model/redaction/eraser.ts";
import { bodies, factBuckets, playbooks, results } from "../../schema/index.ts";
import { finishDeletes } from "../delete.ts";
import { scrubBodies, scrubVolatile } from "./bodies.ts";
import { scrubColumns, TEXT_TABLES } from "./columns.ts";

export interface ScrubReport {
  /** How many rows of each table hold the value. */
  rows: Record<string, number>;
  playbooks: number[];
  /** Undefined without `confirm`. */
  purged?: Purged;
}

/** Without `confirm` it changes nothing. A scrub that was cut short is completed by running it again. */
export async function scrub(store: Store, actor: string, secret: string, confirm: boolean): Promise<ScrubReport> {
  const rows = new Map<string, Set<number>>();
  const runs = new Set<number>();
  const found = (kind: string, id: number, playbookId: number | null) => {
    rows.set(kind, (rows.get(kind) ?? new Set()).add(id));
    if (playbookId) runs.add(playbookId);
  };
  // The results of a run whose delete was cut off belong to no run that could be reported.
  if (confirm) await finishDeletes(store);
  const scrubbing = { store, eraser: eraserOf(secret), confirm, found };
  for (const step of [scrubColumns, scrubBodies, scrubVolatile]) await step(scrubbing);

  const ids = [...runs].sort((a, b) => a - b);
  if (confirm) {
    await store.write(async (tx) => {
      await tx.db
        .update(playbooks)
        .set({ revision: sql`revision + 1` })
        .where(among(tx, playbooks.id, ids));
      await audit(tx, actor, "scrub", ids.length ? `playbooks ${ids.join(", ")}` : "nothing found");
    });
  }
  // Also when nothing was found: a deleted run may have left the value in free pages.
  const purged = confirm
    ? await purge(store, [...TEXT_TABLES, bodies, results, factBuckets].map(getTableName))
    : undefined;
  return { rows: Object.fromEntries([...rows].map(([kind, own]) => [kind, own.size])), playbooks: ids, purged };
}
