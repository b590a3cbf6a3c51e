/** Turns the outbox's events into the messages of each rule. The same news becomes one message with a count. */
import { and, desc, eq, isNotNull, type SQL } from "drizzle-orm";
import { among } from "../engine/sql.ts";
import type { Reader, Store, Writer } from "../engine/store.ts";
import { pluck } from "../model/collections.ts";
import type { NotificationEvent } from "../model/notifications.ts";
import { DAY } from "../model/time/duration.ts";
import { labelsOfRuns } from "../read/lists/rows.ts";
import { deliveries, outbox, playbooks } from "../schema/index.ts";
import { fingerprintOf, type Run } from "./news.ts";
import { listRules, lockRules, type Rule, wants } from "./rules.ts";

const EVENTS_AT_ONCE = 200;
/** A message waits for more machines at most this many times its rule's `groupWait`. */
const MAX_WAITS = 10;

interface News {
  event: NotificationEvent;
  run: Run & { labels: string[] };
  fingerprint: number;
}

const ofPlaybook = (rule: Rule, { historyKey }: Run): SQL | undefined =>
  and(eq(deliveries.historyKey, historyKey), eq(deliveries.ruleId, rule.id));

/** After a recovery, the repeats that were only counted are told, and the same failure is news again. */
async function closeFailures(tx: Writer, rule: Rule, run: Run, now: number): Promise<void> {
  const failures = and(ofPlaybook(rule, run), eq(deliveries.event, "run.failed"), isNotNull(deliveries.fingerprint));
  await tx.db
    .update(deliveries)
    .set({ state: "waiting", due: now })
    .where(and(failures, eq(deliveries.state, "held")));
  await tx.db.update(deliveries).set({ fingerprint: null }).where(failures);
}

async function addToMessages(tx: Writer, rule: Rule, { event, run, fingerprint }: News, now: number): Promise<void> {
  const message = { ruleId: rule.id, event, playbookId: run.id, historyKey: run.historyKey, count: 1, created: now };
  const isPull = run.kind === "pull";
  // One playbook's recovery follows a failure that was told, so it is always news. One of 800 machines' is not.
  if (!rule.repeatAfter || (event === "run.recovered" && !isPull)) {
    await tx.insert(deliveries, [{ ...message, state: "waiting", due: now }]);
    return;
  }

  const wait = isPull ? rule.groupWait : 0;
  const [last] = await tx.db
    .select()
    .from(deliveries)
    .where(and(ofPlaybook(rule, run), eq(deliveries.fingerprint, fingerprint)))
    .orderBy(desc(deliveries.id))
    .limit(1);
  if (last?.attempts === 0) {
    const due = last.state === "held" ? last.due : Math.min(now + wait, last.created + MAX_WAITS * wait);
    await tx.db
      .update(deliveries)
      .set({ count: last.count + 1, playbookId: run.id, due })
      .where(eq(deliveries.id, last.id));
    return;
  }

  const wasTold = last?.state === "sent" || last?.state === "waiting";
  const quietUntil = wasTold ? (last.tried ?? now) + rule.repeatAfter : 0;
  const isHeld = quietUntil > now;
  if (event === "run.recovered" && !isHeld) await closeFailures(tx, rule, run, now);
  await tx.insert(deliveries, [
    { ...message, fingerprint, state: isHeld ? "held" : "waiting", due: isHeld ? quietUntil : now + wait },
  ]);
}

type Mark = "due" | "queued";

async function oldestEvents(reader: Reader, mark: Mark) {
  const rows = await reader.db
    .select({ id: outbox.id, event: outbox.event, at: outbox[mark], run: playbooks })
    .from(outbox)
    .innerJoin(playbooks, eq(playbooks.id, outbox.playbookId))
    .where(among(reader, outbox.id, await oldestIds(reader, mark)))
    .orderBy(outbox.id);
  const labelsOf = await labelsOfRuns(reader, pluck(pluck(rows, "run"), "id"));
  return rows.map((row) => ({ ...row, run: { ...row.run, labels: labelsOf(row.run.id) } }));
}

/** In the order of the mark's own index, so that an empty outbox is not searched. */
async function oldestIds({ db }: Reader, mark: Mark): Promise<number[]> {
  const { id, [mark]: time } = outbox;
  return pluck(
    await db.select({ id }).from(outbox).where(isNotNull(time)).orderBy(time, id).limit(EVENTS_AT_ONCE),
    "id",
  );
}

/** Each event is taken once for each mark, by one server. */
async function route(store: Store, mark: Mark, rulesNow: (tx: Reader) => Promise<Rule[]>): Promise<void> {
  const routeSome = async (tx: Writer) => {
    await lockRules(tx);
    const rules = await rulesNow(tx);
    const events = await oldestEvents(tx, mark);
    const now = Date.now();
    for (const { event, run, at } of events) {
      // The CLI may have taken runs in for months while no server ran.
      const current = rules.filter(({ created }) => (at ?? 0) >= Math.max(created, now - DAY));
      if (event === "run.recovered" && run.kind !== "pull") {
        for (const rule of current) if (rule.repeatAfter) await closeFailures(tx, rule, run, now);
      }
      const interested = current.filter((rule) => wants(rule, event, run));
      const fingerprint = interested.length ? await fingerprintOf(tx, run, event) : undefined;
      if (fingerprint === undefined) continue;
      for (const rule of interested) await addToMessages(tx, rule, { event, run, fingerprint }, now);
    }
    await tx.db
      .update(outbox)
      .set({ [mark]: null })
      .where(among(tx, outbox.id, pluck(events, "id")));
  };
  while ((await oldestIds(store, mark)).length) await store.write(routeSome);
}

export const routeToStoredRules = (store: Store): Promise<void> => route(store, "queued", listRules);

/** Apart from the others, because a server that lacks the setting must leave these events to one that has it. */
export const routeToSettingsRule = (store: Store, rule: Rule): Promise<void> => route(store, "due", async () => [rule]);
