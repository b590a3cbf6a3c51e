/** What a sender may change in a run, and which changes go into the audit log. */
import { isDeepStrictEqual } from "node:util";
import { and, eq } from "drizzle-orm";
import { audit } from "../../access/audit.ts";
import { storable } from "../../engine/driver.ts";
import type { Reader, Writer } from "../../engine/store.ts";
import { UserError } from "../../model/errors.ts";
import { REST_SEQ_BASE } from "../../model/events/ranges.ts";
import type { RunEvent } from "../../model/events/schema.ts";
import { holds, type Principal } from "../../model/roles.ts";
import { records } from "../../schema/index.ts";
import type { Run } from "./batch.ts";
import { requireProject } from "./projects.ts";
import { detailsOf, identityIn } from "./run.ts";

export function requireOwner(sender: Principal, run: Run, runName: string): void {
  if (holds(sender, "admin", run.project)) return;
  if (run.owner !== sender.name) throw new UserError(`${runName} was recorded with another token.`, 403);
  // A new run has no project yet. It gets one, and is checked, when its events are applied.
  if (run.historyKey) requireProject(sender.grants, run);
}

/** An expired run has not: its controller may be heard from again. */
export const hasEnded = (run: Run): boolean => run.ended !== null && !["running", "expired"].includes(run.outcome);

/** False for an event that only adds a label or a record, or that fills a gap before the run's end. */
export async function editsEndedRun(reader: Reader, run: Run, event: RunEvent): Promise<boolean> {
  const endSeq = run.endSeq ?? 0;
  // Someone may have ended the run by a REST write while its controller was still sending.
  if (run.source === "callback" && event.seq < REST_SEQ_BASE && endSeq >= REST_SEQ_BASE) return false;
  if (event.seq < Math.min(endSeq, REST_SEQ_BASE) && event.type !== "run.end") return false;

  if (event.type === "run.update") {
    const { pinned: _, ...details } = { ...detailsOf(event), ...identityIn(event) };
    const differs = Object.entries(details).some(
      ([field, value]) => !isDeepStrictEqual(value, run[field as keyof Run]),
    );
    return differs || Boolean(event.remove_labels?.length || event.inputs);
  }
  if (event.type !== "record") return true;
  const [stored] = await reader.db
    .select({ value: records.value })
    .from(records)
    .where(and(eq(records.playbookId, run.id), eq(records.name, storable(event.key))));
  return stored !== undefined && !isDeepStrictEqual(stored.value, event.value);
}

/** Refuses the edit of an ended run, or puts it on record. */
export async function authorizeEdit(tx: Writer, sender: Principal, run: Run): Promise<void> {
  if (!holds(sender, "admin", run.project) && run.source === "callback") {
    const cause = `Playbook ${run.id} has ended. The role "record" may now only add labels and records to it.`;
    throw new UserError(cause, 403, { code: "run_ended" });
  }
  await audit(tx, sender.name, "playbook.edit", String(run.id));
}

async function authorizePin(tx: Writer, sender: Principal, run: Run, pinned: boolean): Promise<void> {
  if (!holds(sender, "admin", run.project)) throw new UserError("Only an admin can pin or unpin a run.", 403);
  await audit(tx, sender.name, pinned ? "playbook.pin" : "playbook.unpin", String(run.id));
}

/** Call before the events are applied. Returns those to apply. */
export async function authorize(tx: Writer, sender: Principal, run: Run, events: RunEvent[]): Promise<RunEvent[]> {
  // A whole run is not refused for a pin in its first line, where each export has that field.
  const allowed = events.map((event) =>
    event.type === "run.start" && !holds(sender, "admin", run.project) ? { ...event, pinned: undefined } : event,
  );
  let { pinned } = run;
  for (const event of allowed) {
    if (!("pinned" in event) || event.pinned === undefined || event.pinned === pinned) continue;
    pinned = event.pinned;
    await authorizePin(tx, sender, run, pinned);
  }

  for (const event of hasEnded(run) ? allowed : []) {
    if (!(await editsEndedRun(tx, run, event))) continue;
    await authorizeEdit(tx, sender, run);
    break;
  }
  return allowed;
}
