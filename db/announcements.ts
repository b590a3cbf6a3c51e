/** The webhook's outbox: what goes into it, and how servers take turns to empty it. */
import { and, desc, eq, inArray, lt, lte, ne, sql } from "drizzle-orm";
import { DAY, MINUTE } from "./model/duration.ts";
import { announcements, playbooks } from "./schema/index.ts";
import { setting } from "./settings.ts";
import type { Row, Store, Writer } from "./store.ts";

/** If a server dies with a call in hand, another takes it over after this long. */
const LEASE = MINUTE;

export type Announcement = Row<typeof announcements>;

async function followsFailure(tx: Writer, run: Row<typeof playbooks>): Promise<boolean> {
  const [previous] = await tx.db
    .select({ status: playbooks.status })
    .from(playbooks)
    .where(
      and(
        eq(playbooks.key, run.key),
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

/** Call in the transaction that ends the run. History that arrives more than a day late is no news. */
export async function announceEnd(tx: Writer, run: Row<typeof playbooks>, now: number): Promise<void> {
  if (!(setting("WEBHOOK_URL") || setting("WEBHOOK_URL_FILE"))) return;
  if (run.status !== "expired" && (run.ended ?? 0) < now - DAY) return;
  const failed = run.status === "failed" || run.status === "expired";
  if (!failed && !(run.status === "completed" && run.kind !== "adhoc" && (await followsFailure(tx, run)))) return;
  await tx.upsert(
    announcements,
    [{ playbookId: run.id, event: failed ? "run.failed" : "run.recovered", due: now }],
    "do nothing",
  );
}

/** The oldest that is due. No other server gets it until its lease ends. */
export async function claimAnnouncement(store: Store): Promise<Announcement | undefined> {
  const isDue = () => lte(announcements.due, Date.now());
  const due = await store.db
    .select({ id: announcements.id })
    .from(announcements)
    .where(isDue())
    .orderBy(announcements.due, announcements.id)
    .limit(1);
  if (!due.length) return undefined;
  const [claimed] = await store.write((tx) =>
    tx.db
      .update(announcements)
      .set({ due: Date.now() + LEASE, attempts: sql`attempts + 1` })
      .where(
        and(
          inArray(
            announcements.id,
            due.map(({ id }) => id),
          ),
          isDue(),
        ),
      )
      .returning(),
  );
  return claimed;
}

/** With null, it is never sent again. */
export async function reschedule(store: Store, { id }: Announcement, due: number | null): Promise<void> {
  await store.write((tx) => tx.db.update(announcements).set({ due }).where(eq(announcements.id, id)));
}
