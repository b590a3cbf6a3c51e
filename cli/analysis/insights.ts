import type { InsightKind } from "../../db/model/insight-kinds.ts";
import type { Client } from "../client.ts";
import type { OutputOptions } from "../output/options.ts";
import { printList } from "../output/print.ts";
import { localTime } from "../output/text.ts";
import { type Columns, type Fields, time } from "../resources/columns.ts";
import { hostList, place, prose, took } from "./columns.ts";

const lastSeen = time("last_seen", 2);

const TABLES: Record<InsightKind, Columns> = {
  failures: [
    "count",
    prose("pattern"),
    { ...hostList, text: ({ host_count: count }) => String(count), right: true },
    time("first_seen", 3),
    lastSeen,
    "result_id",
  ],
  flaky: [prose("task"), place, "recovered", "retried", hostList, lastSeen, "result_id"],
  "always-changed": [prose("task"), place, "runs_in_a_row", hostList, lastSeen, "result_id"],
  slow: [
    "type",
    prose("name"),
    took("median"),
    took("p95"),
    took("latest"),
    took("total", 2),
    "runs",
    { ...place, spare: 1 },
    "task_id",
  ],
  hosts: ["state", "host", prose("playbook", 1), prose("task", 3), prose("message"), lastSeen, "playbook_id"],
  deprecations: [prose("message"), "version", place, "runs", lastSeen, "playbook_id"],
  secrets: [prose("task"), place, "sources", "runs", lastSeen, "result_id"],
};

interface InsightOptions extends OutputOptions {
  since?: string;
  until?: string;
  playbook?: string;
  label?: string;
  silentAfter?: string;
  limit: number;
}

export async function insightsCommand(client: Client, kind: InsightKind, options: InsightOptions): Promise<void> {
  const { since, until, label, limit, silentAfter } = options;
  const named = /^(\d+|latest)$/.test(options.playbook ?? "")
    ? await client.playbookId(options.playbook ?? "")
    : options.playbook;
  const query = { since, until, label, limit, playbook: named, silent_after: silentAfter };
  const answer = await client.get<{ since: string | null; results: Fields[] }>(`insights/${kind}`, query);
  const empty = `Nothing found${answer.since ? ` since ${localTime(answer.since)}` : ""}.`;
  await printList(answer.results, { table: TABLES[kind], empty }, options);
}
