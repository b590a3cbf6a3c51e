/** Notifications: the events that wait, the rules that choose among them, and the messages that came of it. */
import { sql } from "drizzle-orm";
import { index, pgTable, uniqueIndex } from "drizzle-orm/pg-core";
import type {
  DeliveryState,
  Destination,
  DestinationKind,
  EventName,
  NotificationEvent,
} from "../model/notifications.ts";
import { count, id, int, json, text } from "./columns.ts";
import { playbookId } from "./runs.ts";

/** The outbox. A row is written with the run's end, so a crash neither loses nor doubles it. */
export const outbox = pgTable(
  "announcements",
  {
    id: id(),
    playbookId: playbookId(),
    event: text("event").$type<NotificationEvent>().notNull(),
    /** Those of a release that sent straight from here. */
    attempts: count("attempts"),
    /** Set while it waits for a server that has PLAYTRAIL_WEBHOOK_URL. */
    due: int("due"),
    /** Set while it waits for the stored rules. */
    queued: int("queued"),
  },
  (table) => [
    uniqueIndex("announcements_once").on(table.playbookId, table.event),
    index("announcements_due").on(table.due).where(sql`due is not null`),
    index("announcements_queued").on(table.queued).where(sql`queued is not null`),
  ],
);

export const notificationRules = pgTable("notification_rules", {
  id: id(),
  name: text("name").notNull(),
  events: json<EventName[]>("events").notNull(),
  /** A run must have one of each list that is not empty. */
  projects: json<string[]>("projects").notNull(),
  environments: json<string[]>("environments").notNull(),
  labels: json<string[]>("labels").notNull(),
  kind: text("kind").$type<DestinationKind>().notNull(),
  destination: json<Destination>("destination").notNull(),
  groupWait: int("group_wait").notNull(),
  repeatAfter: int("repeat_after").notNull(),
  created: int("created").notNull(),
});

/** One message of one rule. Its text is made when it is sent, so that a scrub has nothing to find here. */
export const deliveries = pgTable(
  "deliveries",
  {
    id: id(),
    ruleId: int("rule_id").notNull(),
    event: text("event").$type<NotificationEvent | "test">().notNull(),
    /** The latest of the runs that it counts. The row outlives that run. Null for a test. */
    playbookId: int("playbook_id"),
    historyKey: count("history_key"),
    /** Equal for the same news. Null once a recovery has made the next failure news again. */
    fingerprint: int("fingerprint"),
    count: count("count"),
    state: text("state").$type<DeliveryState>().notNull(),
    attempts: count("attempts"),
    /** Of the last attempt, in words that hold nothing of the destination. */
    error: text("error"),
    created: int("created").notNull(),
    /** When to try next; null once it was sent or given up. */
    due: int("due"),
    tried: int("tried"),
  },
  (table) => [
    index("deliveries_rule").on(table.ruleId, table.id),
    index("deliveries_history").on(table.historyKey, table.ruleId),
    index("deliveries_due").on(table.due).where(sql`due is not null`),
  ],
);
