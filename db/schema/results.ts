/** Results, and what is kept beside them. */
import { sql } from "drizzle-orm";
import { index, pgTable, uniqueIndex } from "drizzle-orm/pg-core";
import type { Json } from "../model/codec/json.ts";
import type { NoticeKind, ProgressKind, ResultOutcome, ResultStatus, SecretSource } from "../model/status.ts";
import { bytes, count, flag, id, int, json, text } from "./columns.ts";
import { playbookId, tasks } from "./runs.ts";

const taskId = () => int("task_id").references(() => tasks.id, { onDelete: "cascade" });

/** The large table. It has no foreign keys, whose checks would slow each insert; db/write/delete.ts removes its rows. */
export const results = pgTable(
  "results",
  {
    id: id(),
    playbookId: int("playbook_id").notNull(),
    taskId: int("task_id").notNull(),
    hostId: int("host_id").notNull(),
    status: text("status").$type<ResultStatus>().notNull(),
    outcome: text("outcome").$type<ResultOutcome>().notNull(),
    /** Also true for a failure that changed something. */
    changed: flag("changed"),
    /** The task had `ignore_errors` or `ignore_unreachable`. */
    ignored: flag("ignored"),
    started: int("started").notNull(),
    duration: int("duration").notNull(),
    created: int("created").notNull(),
    hasDiff: flag("has_diff"),
    /** The number of loop items; null for a task without a loop. */
    items: int("items"),
    attempts: int("attempts"),
    /** Equal for errors that differ only in host names, numbers and temporary paths. */
    errorKey: int("error_key"),
    delegatedTo: json<number[]>("delegated_to"),
    exposed: json<SecretSource[]>("exposed"),
    bodyId: int("body_id").notNull(),
    /** The values that differ on each run, kept apart so that the body repeats. */
    volatile: bytes("varying"),
    retriesId: int("retries_id"),
    /** The body with its arguments, and the variables and files that it used. */
    inputsId: int("inputs_id"),
  },
  (table) => [
    index("results_playbook").on(table.playbookId, table.id),
    index("results_task").on(table.taskId, table.hostId),
    // Without the id, Postgres keeps each value once.
    index("results_host").on(table.hostId),
    index("results_started").on(table.started),
    index("results_eventful").on(table.outcome, table.id).where(sql`outcome <> 'ok'`),
    index("results_body").on(table.bodyId),
    index("results_retries").on(table.retriesId).where(sql`retries_id is not null`),
    index("results_inputs").on(table.inputsId).where(sql`inputs_id is not null`),
    index("results_diffs").on(table.playbookId, table.id).where(sql`has_diff`),
    index("results_unknown").on(table.outcome).where(sql`status = 'unknown'`),
    index("results_retried").on(table.started).where(sql`attempts > 1`),
  ],
);

/** Hosts that began a task and have no result for it yet. A run that was cut short keeps its rows. */
export const pendingHosts = pgTable(
  "pending_hosts",
  {
    id: id(),
    playbookId: playbookId(),
    taskId: int("task_id").notNull(),
    hostId: int("host_id").notNull(),
    started: int("started").notNull(),
  },
  (table) => [index("pending_hosts_playbook").on(table.playbookId)],
);

/** The loop items, failed attempts and latest poll of a pending host. Its result takes their place. */
export const progress = pgTable(
  "progress",
  {
    id: id(),
    playbookId: int("playbook_id").notNull(),
    pendingId: int("pending_id")
      .notNull()
      .references(() => pendingHosts.id, { onDelete: "cascade" }),
    kind: text("kind").$type<ProgressKind>().notNull(),
    number: int("number").notNull(),
    total: int("total"),
    /** Null for a poll, and for whatever else has no status yet. */
    outcome: text("outcome").$type<ResultOutcome>(),
    at: int("at").notNull(),
    content: json<Json>("content"),
  },
  (table) => [
    index("progress_pending").on(table.pendingId, table.id),
    index("progress_playbook").on(table.playbookId, table.id),
  ],
);

/** One row for each distinct warning, deprecation, exception or exposed secret of a task or run. */
export const notices = pgTable(
  "notices",
  {
    id: id(),
    playbookId: playbookId(),
    taskId: taskId(),
    /** The first result that carried it; null when the controller announced it. */
    resultId: int("result_id"),
    kind: text("kind").$type<NoticeKind>().notNull(),
    /** For an exposure, the secret's source. */
    message: text("message").notNull(),
    /** The version or date at which a deprecated feature goes. */
    version: text("version"),
    /** Set when the controller named a place; otherwise the task's own applies. */
    file: text("file"),
    line: int("line"),
    count: count("count"),
    at: int("at").notNull(),
  },
  (table) => [
    index("notices_playbook").on(table.playbookId),
    index("notices_task").on(table.taskId),
    index("notices_kind").on(table.kind, table.at),
  ],
);

/** The parts of a run's inputs, each a body: settings, commits, and the version of a collection or role. */
export const runInputs = pgTable(
  "run_inputs",
  { id: id(), playbookId: playbookId(), bodyId: int("body_id").notNull() },
  (table) => [index("run_inputs_playbook").on(table.playbookId), index("run_inputs_body").on(table.bodyId)],
);

/** Result contents, inputs, facts and source files, each stored once. */
export const bodies = pgTable(
  "bodies",
  {
    id: id(),
    hash: bytes("hash").notNull(),
    size: int("size").notNull(),
    /** A result's message, so that lists need not open the data. */
    summary: text("summary"),
    data: bytes("data").notNull(),
  },
  (table) => [uniqueIndex("bodies_hash").on(table.hash)],
);
