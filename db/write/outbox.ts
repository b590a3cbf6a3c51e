/** The outbox: the events that a run's end brings. db/notifications/ makes messages of them. */
import { and, desc, eq, lt, ne, sql } from "drizzle-orm";
import { prepared } from "../engine/prepared.ts";
import type { Row, Store, Writer } from "../engine/store.ts";
import { EVENTS, type EventName, SETTINGS_RULE } from "../model/notifications.ts";
import { DAY } from "../model/time/duration.ts";
import { notices, outbox, playbooks } from "../schema/index.ts";

async function followsFailure(tx: Writer, run: Row<typeof playbooks>): Promise<boolean> {
  const [previous] = await tx.db
    .select({ status: playbooks.status })
    .from(playbooks)
    .where(
      and(
        eq(playbooks.historyKey, run.historyKey),
        lt(playbooks.started, run.started),
        ne(playbooks.status, "running"),
        eq(playbooks.checkMode, run.checkMode),
        // Each machine pulls for itself, so one's success is not another's recovery.
        run.kind === "pull" ? eq(playbooks.controller, run.controller ?? "") : undefined,
      ),
    )
    .orderBy(desc(playbooks.started))
    .limit(1);
  return previous?.status === "failed" || previous?.status === "expired";
}

// The concatenation keeps the engines to the index on the run.
const anyExposure = prepared(({ db }, run) =>
  db
    .select({ id: notices.id })
    .from(notices)
    .where(and(eq(notices.playbookId, run), sql`${notices.kind} || '' = 'exposure'`))
    .limit(1),
);

async function eventsOf(tx: Writer, run: Row<typeof playbooks>): Promise<EventName[]> {
  const events: EventName[] = [];
  const isPlaybook = run.kind !== "adhoc";
  if (run.status === "failed" || run.status === "expired") events.push("failed");
  if (run.status === "completed" && isPlaybook && (await followsFailure(tx, run))) events.push("recovered");
  if (run.checkMode && isPlaybook && run.changed > 0) events.push("drift");
  if ((await anyExposure(tx, run.id)).length) events.push("exposed");
  return events;
}

/**
 * Call in the transaction that ends the run. A run that arrives more than a day late is left out. Whether anyone wants
 * to hear of it is for a server to decide: the CLI also takes runs in, and does not have its settings.
 */
export async function queueNotification(tx: Writer, run: Row<typeof playbooks>, now: number): Promise<void> {
  if (run.status !== "expired" && (run.ended ?? 0) < now - DAY) return;
  const rows = (await eventsOf(tx, run)).map((name) => ({
    playbookId: run.id,
    event: EVENTS[name],
    due: SETTINGS_RULE.events.includes(name) ? now : null,
    queued: now,
  }));
  await tx.upsert(outbox, rows, "do nothing");
}

/** Gives up on the events that no server with PLAYTRAIL_WEBHOOK_URL has taken for this long. */
export async function dropUntried(store: Store, age: number): Promise<void> {
  const untried = and(eq(outbox.attempts, 0), lt(outbox.due, Date.now() - age));
  const [any] = await store.db.select({ id: outbox.id }).from(outbox).where(untried).limit(1);
  if (any) await store.write((tx) => tx.db.update(outbox).set({ due: null }).where(untried));
}
