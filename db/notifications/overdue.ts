/** No run announces that it did not happen, so a server looks for what the overview calls overdue. */
import { and, eq } from "drizzle-orm";
import { among } from "../engine/sql.ts";
import type { Store } from "../engine/store.ts";
import { pluck } from "../model/collections.ts";
import { EVENTS } from "../model/notifications.ts";
import { DAY } from "../model/time/duration.ts";
import { type PlaybookStatus, playbookStatuses } from "../read/fleet/overview.ts";
import { labelsOfRuns } from "../read/lists/rows.ts";
import { outbox } from "../schema/index.ts";
import { listRules, wants } from "./rules.ts";

/** A playbook that was due longer ago has been given up, and a new rule need not hear of it. */
const NEWS_FOR = 30 * DAY;

/** The run after which none came: the playbook's last, or the last of each machine that has stopped pulling. */
function lastBeforeSilence({ history, overdue, expectation, troubles }: PlaybookStatus, now: number): number[] {
  if (!overdue) return troubles.flatMap(({ state, runId }) => (state === "overdue" ? [runId] : []));
  return (expectation?.due ?? 0) > now - NEWS_FOR ? [history.runs[0]?.id ?? history.last.id] : [];
}

/** Each silence is announced once, since the outbox has one row for each run and event. */
export async function queueOverdue(store: Store, now = Date.now()): Promise<void> {
  const rules = (await listRules(store)).filter(({ events }) => events.includes("overdue"));
  if (!rules.length) return;
  const silent = (await playbookStatuses(store, {}, now)).flatMap((status) =>
    lastBeforeSilence(status, now).map((id) => ({ ...status.history.last, id })),
  );
  const event = EVENTS.overdue;
  const announced = await store.db
    .select({ id: outbox.playbookId })
    .from(outbox)
    .where(and(among(store, outbox.playbookId, pluck(silent, "id")), eq(outbox.event, event)));
  const known = new Set(pluck(announced, "id"));
  const labelsOf = await labelsOfRuns(store, pluck(silent, "id"));
  const rows = silent
    .map((run) => ({ ...run, labels: labelsOf(run.id) }))
    .filter((run) => !known.has(run.id) && rules.some((rule) => wants(rule, event, run)))
    .map(({ id }) => ({ playbookId: id, event, queued: Date.now() }));
  if (rows.length) await store.write((tx) => tx.upsert(outbox, rows, "do nothing"));
}
