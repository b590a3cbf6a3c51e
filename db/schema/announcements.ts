import { sql } from "drizzle-orm";
import { index, pgTable, uniqueIndex } from "drizzle-orm/pg-core";
import { count, id, int, text } from "./columns.ts";
import { playbookId } from "./runs.ts";

/** The webhook's outbox. A row is written with the run's end, so a crash neither loses nor doubles it. */
export const announcements = pgTable(
  "announcements",
  {
    id: id(),
    playbookId: playbookId(),
    event: text("event").$type<"run.failed" | "run.recovered">().notNull(),
    attempts: count("attempts"),
    /** When to try next; null once it was delivered or given up. */
    due: int("due"),
  },
  (table) => [
    uniqueIndex("announcements_once").on(table.playbookId, table.event),
    index("announcements_due").on(table.due).where(sql`due is not null`),
  ],
);
