/** A run and what belongs to it. Columns named `key` hold a 48-bit hash, because an index cannot hold any length of name. */

import { sql } from "drizzle-orm";
import { index, pgTable, primaryKey, uniqueIndex } from "drizzle-orm/pg-core";
import type { Json } from "../model/codec/json.ts";
import type { Ranges } from "../model/events/ranges.ts";
import type { RecordType, RunKind, RunOutcome, RunStatus } from "../model/status.ts";
import { boolean, bytes, count, flag, id, int, json, outcomeCounts, span, stamps, text } from "./columns.ts";

export const playbooks = pgTable(
  "playbooks",
  {
    id: id(),
    uuid: text("uuid").notNull(),
    /** Equal for all runs of one playbook in one environment, wherever it was checked out. */
    historyKey: int("key").notNull(),
    project: text("project").notNull().default(""),
    /** Empty for none. */
    environment: text("environment").notNull().default(""),
    /** An AWX job template. Its id stays when it is renamed. */
    template: text("template"),
    templateId: text("template_id"),
    /** Equal for the runs of one machine through `ansible-pull`. Null for any other run. */
    machineKey: int("machine_key"),
    status: text("status").$type<RunStatus>().notNull(),
    outcome: text("outcome").$type<RunOutcome>().notNull(),
    ...span(),
    ...stamps(),
    /** When its last event or heartbeat came, by the server's clock. */
    lastSeen: int("heard").notNull(),
    /** Rises with each batch that changes the run. Live pages watch it. */
    revision: count("revision"),
    kind: text("kind").$type<RunKind>().notNull(),
    source: text("source").notNull(),
    /** Secrets were removed on the controller, where their values are known. */
    redacted: flag("redacted"),
    pinned: flag("pinned"),
    /** The token or user that recorded the run. */
    owner: text("owner"),
    name: text("name"),
    path: text("path").notNull(),
    root: text("root"),
    relativePath: text("relative_path").notNull(),
    ansibleVersion: text("ansible_version"),
    pythonVersion: text("python_version"),
    clientVersion: text("client_version"),
    serverVersion: text("server_version"),
    controller: text("controller"),
    user: text("user"),
    sudoUser: text("sudo_user"),
    checkMode: flag("check_mode"),
    diffMode: flag("diff_mode"),
    gitCommit: text("git_commit"),
    gitBranch: text("git_branch"),
    gitDirty: boolean("git_dirty"),
    gitRemote: text("git_remote"),
    ciSystem: text("ci_system"),
    ciJob: text("ci_job"),
    ciUrl: text("ci_url"),
    exitCode: int("exit_code"),
    plays: count("plays"),
    tasks: count("tasks"),
    hosts: count("hosts"),
    files: count("files"),
    records: count("records"),
    ...outcomeCounts(),
    /** The sequence numbers taken in so far. */
    received: json<Ranges>("received").notNull(),
    /** The sequence number of its `run.end`. Lower numbers may still arrive, to fill gaps. */
    endSeq: int("end_seq"),
    /** How many events never arrived, though later ones did. */
    missingEvents: count("missing_events"),
    /** How far the controller's clock was ahead. The stored times are corrected by it. */
    clockOffset: count("clock_offset"),
    error: text("error"),
    stats: json<Json>("stats"),
    arguments: json<Json>("arguments").notNull(),
  },
  (table) => [
    uniqueIndex("playbooks_uuid").on(table.uuid),
    index("playbooks_started").on(table.started, table.id),
    index("playbooks_key").on(table.historyKey, table.started),
    index("playbooks_status").on(table.status, table.started),
    index("playbooks_failed").on(table.historyKey, table.started).where(sql`status in ('failed', 'expired')`),
    index("playbooks_machine")
      .on(table.historyKey, table.machineKey, table.started)
      .where(sql`machine_key is not null`),
  ],
);

/**
 * The sums of the runs' counts, so that no page has to read every run. Triggers on `playbooks` keep them, whoever
 * writes. The runs are spread over several rows, which lets their batches commit side by side.
 */
export const runTotals = pgTable(
  "run_totals",
  {
    slot: int("slot").notNull(),
    status: text("status").$type<RunStatus>().notNull(),
    runs: count("runs"),
    tasks: count("tasks"),
    hosts: count("hosts"),
    ...outcomeCounts(),
  },
  (table) => [primaryKey({ name: "run_totals_pkey", columns: [table.slot, table.status] })],
);

/** Keeps a deleted run from coming back when its controller sends it again. */
export const deletedRuns = pgTable(
  "deleted_runs",
  {
    uuid: text("uuid").primaryKey(),
    playbookId: int("playbook_id").notNull(),
    deleted: int("deleted").notNull(),
    /** A large run's results go in steps, after the run itself. */
    resultsLeft: flag("results_left"),
  },
  (table) => [
    index("deleted_runs_playbook").on(table.playbookId),
    index("deleted_runs_deleted").on(table.deleted),
    index("deleted_runs_unfinished").on(table.playbookId).where(sql`results_left`),
  ],
);

export const playbookId = () =>
  int("playbook_id")
    .notNull()
    .references(() => playbooks.id, { onDelete: "cascade" });

export const labels = pgTable(
  "labels",
  { id: id(), key: int("key").notNull(), name: text("name").notNull(), ...stamps() },
  (table) => [uniqueIndex("labels_key").on(table.key)],
);

export const playbookLabels = pgTable(
  "playbook_labels",
  {
    playbookId: playbookId(),
    labelId: int("label_id")
      .notNull()
      .references(() => labels.id, { onDelete: "cascade" }),
  },
  (table) => [
    primaryKey({ name: "playbook_labels_pkey", columns: [table.playbookId, table.labelId] }),
    index("playbook_labels_label").on(table.labelId),
  ],
);

export const files = pgTable(
  "files",
  {
    id: id(),
    playbookId: playbookId(),
    path: text("path").notNull(),
    relativePath: text("relative_path").notNull(),
    /** Null when a task names the file and its content was not recorded. */
    bodyId: int("body_id"),
    sha1: text("sha1"),
    /** These two stand for a file that is too large or no text. An encrypted one has its ciphertext's checksum. */
    size: int("size"),
    checksum: text("checksum"),
    ...stamps(),
  },
  (table) => [index("files_playbook").on(table.playbookId), index("files_body").on(table.bodyId)],
);

export const plays = pgTable(
  "plays",
  {
    id: id(),
    playbookId: playbookId(),
    /** The play's number in its run's events. */
    number: int("number").notNull(),
    uuid: text("uuid"),
    name: text("name").notNull(),
    pattern: text("pattern"),
    strategy: text("strategy"),
    status: text("status").$type<RunStatus>().notNull(),
    noHosts: flag("no_hosts"),
    ...span(),
    ...stamps(),
    tasks: count("tasks"),
    results: count("results"),
  },
  (table) => [uniqueIndex("plays_number").on(table.playbookId, table.number)],
);

export const tasks = pgTable(
  "tasks",
  {
    id: id(),
    playbookId: playbookId(),
    playId: int("play_id")
      .notNull()
      .references(() => plays.id, { onDelete: "cascade" }),
    fileId: int("file_id"),
    /** The task's number in its run's events. */
    number: int("number").notNull(),
    /** The task's identity among runs of one playbook. Serial batches and looped includes repeat it. */
    key: int("key").notNull(),
    uuid: text("uuid"),
    name: text("name").notNull(),
    action: text("action").notNull(),
    role: text("role"),
    line: int("line"),
    tags: json<string[]>("tags").notNull(),
    handler: flag("handler"),
    status: text("status").$type<RunStatus>().notNull(),
    ...span(),
    ...stamps(),
    ...outcomeCounts(),
    /** The sum of its results' durations. */
    busy: count("busy"),
    slowestHostId: int("slowest_host_id"),
    slowestDuration: count("slowest_duration"),
  },
  (table) => [
    uniqueIndex("tasks_number").on(table.playbookId, table.number),
    index("tasks_play").on(table.playId),
    index("tasks_key").on(table.key, table.playbookId),
    index("tasks_started").on(table.started, table.id),
  ],
);

export const hosts = pgTable(
  "hosts",
  {
    id: id(),
    playbookId: playbookId(),
    /** Equal for all hosts of one name in one environment. */
    key: int("key").notNull(),
    name: text("name").notNull(),
    /** Its inventory groups in this run, with their parents. Null when the run did not say. */
    groups: json<string[]>("groups"),
    ...stamps(),
    /** Ansible's recap. Until `recapped`, it is counted from the results by Ansible's rules. */
    ok: count("ok"),
    changed: count("changed"),
    unreachable: count("unreachable"),
    failed: count("failed"),
    skipped: count("skipped"),
    rescued: count("rescued"),
    ignored: count("ignored"),
    recapped: flag("recapped"),
    /** Zero for a host that was only a delegate. */
    results: count("results"),
    /** The sum of its results' durations. */
    busy: count("busy"),
    factsId: int("facts_id"),
    factsVolatile: bytes("facts_varying"),
  },
  (table) => [
    index("hosts_playbook").on(table.playbookId, table.key),
    index("hosts_key").on(table.key, table.playbookId),
    index("hosts_failed").on(table.playbookId).where(sql`failed + unreachable > 0`),
    index("hosts_facts").on(table.factsId).where(sql`facts_id is not null`),
  ],
);

export const records = pgTable(
  "records",
  {
    id: id(),
    playbookId: playbookId(),
    name: text("name").notNull(),
    type: text("type").$type<RecordType>().notNull(),
    value: json<Json>("value"),
    ...stamps(),
  },
  (table) => [index("records_playbook").on(table.playbookId)],
);
