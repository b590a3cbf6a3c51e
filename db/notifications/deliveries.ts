/** How servers take turns to send the rules' messages, and what became of each. */
import { and, desc, eq, isNotNull, lt, lte, sql } from "drizzle-orm";
import type { Reader, Row, Store } from "../engine/store.ts";
import { pluck } from "../model/collections.ts";
import { DAY, MINUTE } from "../model/time/duration.ts";
import { deliveries } from "../schema/index.ts";
import { lockRules } from "./rules.ts";

export type Delivery = Row<typeof deliveries>;

/** If a server dies with a message in flight, another takes it over after this long. */
const LEASE = 2 * MINUTE;
const KEPT_FOR = 30 * DAY;

const isDue = () => lte(deliveries.due, Date.now());

export async function rulesWithWork({ db }: Reader): Promise<number[]> {
  return pluck(await db.selectDistinct({ id: deliveries.ruleId }).from(deliveries).where(isDue()), "id");
}

/** The rule's oldest that is due and has no earlier one of its playbook waiting. No other server gets it meanwhile. */
export async function claimDelivery(store: Store, ruleId: number): Promise<Delivery | undefined> {
  const isFirst = sql`not exists (select 1 from ${deliveries} earlier where earlier.due is not null
    and earlier.history_key = ${deliveries}.history_key and earlier.rule_id = ${ruleId}
    and earlier.state = 'waiting' and earlier.id < ${deliveries}.id)`;
  const [next] = await store.db
    .select({ id: deliveries.id })
    .from(deliveries)
    .where(and(isDue(), eq(deliveries.ruleId, ruleId), isFirst))
    .orderBy(deliveries.due, deliveries.id)
    .limit(1);
  if (!next) return undefined;
  const [claimed] = await store.write(async (tx) => {
    // Its count must not rise once it is on its way.
    await lockRules(tx);
    return tx.db
      .update(deliveries)
      .set({ state: "waiting", due: Date.now() + LEASE, tried: Date.now(), attempts: sql`attempts + 1` })
      .where(and(eq(deliveries.id, next.id), isDue()))
      .returning();
  });
  return claimed;
}

export type Outcome = Pick<Delivery, "state" | "error" | "due">;

export async function finishAttempt(store: Store, { id }: Delivery, outcome: Outcome): Promise<void> {
  await store.write((tx) => tx.db.update(deliveries).set(outcome).where(eq(deliveries.id, id)));
}

export async function noteTest(store: Store, ruleId: number, error: string | null): Promise<void> {
  const times = { created: Date.now(), tried: Date.now() };
  const state = error ? "failed" : "sent";
  await store.write((tx) =>
    tx.insert(deliveries, [{ ruleId, event: "test", count: 1, attempts: 1, state, error, ...times }]),
  );
}

/** Newest first. */
export function lastDeliveries({ db }: Reader, ruleId: number, limit: number): Promise<Delivery[]> {
  return db.select().from(deliveries).where(eq(deliveries.ruleId, ruleId)).orderBy(desc(deliveries.id)).limit(limit);
}

/** The rule of each message that is to go out now or is being tried again. */
export async function waitingDeliveries({ db }: Reader): Promise<number[]> {
  const waiting = and(isNotNull(deliveries.due), eq(deliveries.state, "waiting"));
  return pluck(await db.select({ id: deliveries.ruleId }).from(deliveries).where(waiting), "id");
}

export async function forgetOldDeliveries(store: Store): Promise<void> {
  const isOld = lt(deliveries.created, Date.now() - KEPT_FOR);
  const [any] = await store.db.select({ id: deliveries.id }).from(deliveries).where(isOld).limit(1);
  if (any) await store.write((tx) => tx.db.delete(deliveries).where(isOld));
}
