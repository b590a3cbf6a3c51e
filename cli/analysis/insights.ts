import { INSIGHT_KINDS, type InsightKind } from "../../db/model/insight-kinds.ts";
import type { Client, Query } from "../client.ts";
import { playbookFilter } from "../fleet/playbook-filter.ts";
import { isForPeople, type OutputOptions } from "../output/options.ts";
import { print, printList } from "../output/print.ts";
import { localTime, paint } from "../output/text.ts";
import { type Columns, type Fields, time } from "../resources/columns.ts";
import { noteWhyEmpty } from "../why-empty.ts";
import { error, hostList, place, prose, took } from "./columns.ts";

const lastSeen = time("last_seen", 2);

const environment = { name: "environment", keep: "end", spare: 1 } as const;

const TABLES: Record<InsightKind, Columns> = {
  failures: [
    "count",
    error("pattern"),
    { ...hostList, text: ({ host_count: count }) => String(count), right: true },
    time("first_seen", 3),
    lastSeen,
    "result_id",
  ],
  flaky: [prose("task"), place, environment, "recovered", "retried", hostList, lastSeen, "result_id"],
  "always-changed": [prose("task"), place, environment, "runs_in_a_row", hostList, lastSeen, "result_id"],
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
  hosts: [
    "state",
    "host",
    environment,
    prose("playbook", 1),
    prose("task", 3),
    error("message"),
    lastSeen,
    "playbook_id",
  ],
  deprecations: [error("message"), "version", place, { name: "runs", spare: 1 }, lastSeen, "playbook_id"],
  secrets: [
    prose("task"),
    place,
    { name: "sources", spare: 1 },
    prose("origins"),
    { name: "runs", spare: 1 },
    lastSeen,
    "result_id",
  ],
};

interface InsightOptions extends OutputOptions {
  since?: string;
  until?: string;
  playbook?: string;
  silentAfter?: string;
  limit: number;
}

interface Insight {
  kind: InsightKind;
  since: string | null;
  results: Fields[];
}

const TITLES: Record<InsightKind, string> = {
  failures: "Errors that keep coming",
  flaky: "Flaky tasks",
  "always-changed": "Tasks that change something each time",
  slow: "Slow tasks",
  hosts: "Hosts in trouble",
  deprecations: "Deprecations",
  secrets: "Tasks that expose secrets",
};
const ROWS_IN_SUMMARY = 3;

const sinceText = (since: string | null | undefined) => (since ? ` since ${localTime(since)}` : "");

async function printSummary(insights: Insight[], options: InsightOptions): Promise<void> {
  if (!isForPeople(options)) {
    const rows = insights.map(({ kind, since, results }) => ({ kind, found: results.length, since, results }));
    return printList(rows, { table: ["kind", "found"], plain: ["kind", "found"] }, options);
  }
  for (const { kind, results } of insights.filter(({ results }) => results.length)) {
    const count = results.length < options.limit ? results.length : `${results.length} or more`;
    print(`${paint(TITLES[kind], "bold")} (${count}): playtrail insights ${kind}`);
    await printList(results.slice(0, ROWS_IN_SUMMARY), { table: TABLES[kind] }, options);
    print("");
  }
  const clear = insights.filter(({ results }) => !results.length).map(({ kind }) => kind);
  if (clear.length) print(`Nothing found${sinceText(insights[0]?.since)}: ${clear.join(", ")}.`);
}

export async function insightsCommand(
  client: Client,
  kind: InsightKind | undefined,
  scope: Query,
  options: InsightOptions,
): Promise<void> {
  const { since, until, limit, silentAfter } = options;
  const playbook = await playbookFilter(client, options.playbook, scope);
  const query = { ...scope, since, until, limit, playbook, silent_after: silentAfter };
  const insights: Insight[] = [];
  for (const one of kind ? [kind] : INSIGHT_KINDS) insights.push(await client.get<Insight>(`insights/${one}`, query));

  const [first] = insights;
  if (kind && first) {
    await printList(first.results, { table: TABLES[kind], empty: `Nothing found${sinceText(first.since)}.` }, options);
  } else await printSummary(insights, options);
  if (insights.every(({ results }) => !results.length)) await noteWhyEmpty(client, query);
}
