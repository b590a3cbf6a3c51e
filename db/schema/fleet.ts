/** What the fleet's pages read. An admin sets schedules, renames and retirements; the rest is derived from the runs. */
import { sql } from "drizzle-orm";
import { index, pgTable, primaryKey, uniqueIndex } from "drizzle-orm/pg-core";
import type { ChangeKind } from "../model/fleet/change-kinds.ts";
import type { IdentityKind } from "../model/identity.ts";
import { id, int, text } from "./columns.ts";
import { playbookId } from "./runs.ts";

/** For each host of each environment, its row in the run that started last. */
export const latestHosts = pgTable(
  "latest_hosts",
  {
    key: int("key").primaryKey(),
    hostId: int("host_id").notNull(),
    started: int("started").notNull(),
    /** When it was retired. It then counts as neither failing nor silent. */
    retired: int("retired"),
  },
  (table) => [index("latest_hosts_host").on(table.hostId)],
);

/** The same within each project, for readers who may see only some. */
export const projectHosts = pgTable(
  "project_hosts",
  {
    key: int("key").notNull(),
    projectKey: int("project_key").notNull(),
    hostId: int("host_id").notNull(),
    playbookId: int("playbook_id").notNull(),
    started: int("started").notNull(),
  },
  (table) => [
    primaryKey({ name: "project_hosts_pkey", columns: [table.key, table.projectKey] }),
    index("project_hosts_host").on(table.hostId),
  ],
);

/** Where the runs of a project or environment go since an admin renamed it. `key` is the hash of the old name. */
export const renames = pgTable(
  "renames",
  {
    id: id(),
    key: int("key").notNull(),
    kind: text("kind").$type<IdentityKind>().notNull(),
    newName: text("new_name").notNull(),
  },
  (table) => [uniqueIndex("renames_key").on(table.key)],
);

/** One row for each thing that a changed result or loop item touched. Like results, it has no foreign keys. */
export const changes = pgTable(
  "changes",
  {
    id: id(),
    playbookId: int("playbook_id").notNull(),
    resultId: int("result_id").notNull(),
    /** Where the change was made: the delegate, if the task had one. */
    hostId: int("host_id").notNull(),
    /** The place among the result's loop items, from 0. */
    item: int("item"),
    kind: text("kind").$type<ChangeKind>().notNull(),
    name: text("name"),
    started: int("started").notNull(),
  },
  (table) => [
    index("changes_started").on(table.started, table.id),
    index("changes_result").on(table.resultId),
    index("changes_host").on(table.hostId),
    index("changes_name").on(table.kind, table.name, table.started).where(sql`name is not null`),
  ],
);

/** The rows of `hosts` that hold the latest value of one of their host's facts. */
export const factSources = pgTable(
  "fact_sources",
  {
    id: id(),
    hostId: int("host_id").notNull(),
    /** The body that its buckets were made from. */
    bodyId: int("body_id").notNull(),
  },
  (table) => [index("fact_sources_host").on(table.hostId)],
);

/** db/model/fleet/fact-index.ts describes the text. */
export const factBuckets = pgTable(
  "fact_buckets",
  {
    sourceId: int("source_id")
      .notNull()
      .references(() => factSources.id, { onDelete: "cascade" }),
    bucket: int("bucket").notNull(),
    facts: text("facts").notNull(),
  },
  (table) => [primaryKey({ name: "fact_buckets_pkey", columns: [table.sourceId, table.bucket] })],
);

/** Facts that a host had earlier in a run. Ingest may not delete bodies, so they go with the run. */
export const replacedFacts = pgTable(
  "replaced_facts",
  { playbookId: playbookId(), bodyId: int("body_id").notNull() },
  (table) => [primaryKey({ name: "replaced_facts_pkey", columns: [table.playbookId, table.bodyId] })],
);

/** When an admin expects a playbook to run. It hangs from one of the runs, and so follows them through any rename. */
export const schedules = pgTable(
  "schedules",
  {
    id: id(),
    playbookId: playbookId(),
    /** Null for a playbook that is never overdue. */
    cron: text("cron"),
    timezone: text("timezone").notNull(),
    grace: int("grace").notNull(),
  },
  (table) => [index("schedules_playbook").on(table.playbookId)],
);
