/** `list` for each resource. CSV and `value` have the columns of `ara`, in its order, so that its scripts keep working. */
import type { Item } from "../../app/api/resources/answers.ts";
import { setting } from "../../db/model/settings.ts";
import type { Client, Query } from "../client.ts";
import { scopeIn } from "../latest.ts";
import { grouped, note } from "../log.ts";
import type { OutputOptions } from "../output/options.ts";
import { printList } from "../output/print.ts";
import { localTime } from "../output/text.ts";
import { noteWhyEmpty } from "../why-empty.ts";
import {
  type Columns,
  duration,
  type Fields,
  labelsOf,
  outcomeTally,
  resolved,
  status,
  tally,
  time,
  words,
} from "./columns.ts";
import type { Noun } from "./filters.ts";

interface ListLayout {
  plain: string;
  plainLong?: string;
  table: Columns;
  /** Follows `table` with --long. */
  more: Columns;
}

const name = { name: "name", keep: "start" } as const;
const optional = (name: string, spare: number) => ({ name, spare });
const run = (spare: number) => ({ name: "playbook", keep: "end", spare }) as const;
const named = (noun: string) =>
  ({ name: noun, keep: "start", text: (row: Fields) => String(row[`${noun}_name`]) }) as const;

const minute = { name: "started", text: (row: Fields) => localTime(String(row.started)).slice(0, -3) };

const LAYOUTS: Record<Noun, ListLayout> = {
  playbook: {
    plain: "id status controller user ansible_version path tasks results hosts started duration",
    plainLong:
      "id status controller user ansible_version client_version server_version python_version name path plays tasks results hosts files records started duration",
    table: [
      "id",
      status,
      { name: "path", keep: "end" },
      { name: "environment", keep: "end", spare: 1 },
      { ...name, spare: 4 },
      optional("controller", 7),
      optional("user", 5),
      optional("hosts", 3),
      optional("tasks", 6),
      outcomeTally("changed", 3),
      outcomeTally("failed", 2),
      minute,
      { ...duration, spare: 2 },
    ],
    more: [
      { name: "project", keep: "end" },
      "ansible_version",
      "results",
      outcomeTally("unreachable"),
      { name: "labels", keep: "start", text: labelsOf },
    ],
  },
  play: {
    plain: "id status name playbook tasks results started duration",
    table: ["id", status, name, run(1), "tasks", optional("results", 2), time("started", 3), duration],
    more: ["pattern", "strategy", "uuid"],
  },
  task: {
    plain: "id status results action name playbook started duration",
    plainLong:
      "id uuid status deprecations exceptions warnings results action name tags path lineno handler playbook play started duration",
    table: [
      "id",
      status,
      name,
      { name: "action", keep: "end", spare: 2 },
      run(5),
      optional("results", 3),
      outcomeTally("changed", 1),
      outcomeTally("failed"),
      time("started", 4),
      duration,
    ],
    more: ["play", "role", { name: "path", keep: "end" }, "lineno", "handler", "tags"],
  },
  host: {
    plain: "id name playbook changed failed ok skipped unreachable updated",
    table: [
      "id",
      name,
      run(1),
      tally("ok"),
      tally("changed"),
      tally("unreachable"),
      tally("failed"),
      tally("skipped", 3),
      tally("rescued", 4),
      tally("ignored", 4),
      time("updated", 2),
    ],
    more: ["results", "groups"],
  },
  result: {
    plain: "id status playbook task host started duration",
    plainLong: "id status changed ignore_errors playbook play task host started duration",
    table: [
      "id",
      status,
      named("host"),
      named("task"),
      { name: "summary", keep: "start", important: ({ status }) => status === "failed" || status === "unreachable" },
      run(2),
      time("started", 3),
      { ...duration, spare: 1 },
    ],
    more: ["play", "changed", "ignore_errors"],
  },
  record: {
    plain: "id key type playbook updated",
    table: ["id", { name: "key", keep: "start" }, "type", run(0), time("updated")],
    more: [time("created")],
  },
};

const IDS_AT_ONCE = 500;

async function resolve(client: Client, rows: Fields[], noun: "playbook" | "play", field: string): Promise<void> {
  const ids = [...new Set(rows.map((row) => row[noun]))];
  const names = new Map<unknown, unknown>();
  for (let at = 0; at < ids.length; at += IDS_AT_ONCE) {
    const { results } = await client.page<Fields>(`${noun}s`, {
      id: ids.slice(at, at + IDS_AT_ONCE).join(),
      limit: IDS_AT_ONCE,
    });
    for (const row of results) names.set(row.id, row[field]);
  }
  for (const row of rows) row[noun] = resolved(row[noun], names.get(row[noun]));
}

interface ListOptions extends OutputOptions {
  resolve?: boolean;
  latest?: boolean;
}

export async function list(client: Client, noun: Noun, query: Query, options: ListOptions): Promise<void> {
  // An id that names no run is a mistake, not an empty list.
  if (query.playbook) query.playbook = await client.playbookId(String(query.playbook), scopeIn(query));
  // As in `ara`, failures that were ignored are not among the failed.
  if (noun === "result" && String(query.status) === "failed" && !query.outcome) query.ignore_errors ??= false;
  const page = await (options.latest
    ? client.page<Fields>("latesthosts", { retired: false, ...query })
    : client.page<Fields>(`${noun}s`, query));

  const { plain, plainLong = plain, table, more } = LAYOUTS[noun];
  const columns = words(options.long ? plainLong : plain);
  const rows = page.results.map((item): Fields => {
    const latest = options.latest ? (item as Item<"latesthosts">).host : undefined;
    const whole: Fields = latest ? { ...latest, playbook: latest.playbook.id } : item;
    const { items, facts: _facts, arguments: given, ...row } = whole;
    const all = { ...row, ...(items as Fields), ...(options.long && given !== undefined && { arguments: given }) };
    return { ...Object.fromEntries(columns.map((name) => [name, null])), ...all };
  });

  const wanted = /^(1|t|y|true|yes|on)$/i.test(setting("CLI_RESOLVE") ?? process.env.ARA_CLI_RESOLVE ?? "");
  if (noun !== "playbook" && (options.resolve ?? wanted)) {
    await resolve(client, rows, "playbook", "path");
    if (noun === "task" || noun === "result") await resolve(client, rows, "play", "name");
    for (const row of noun === "result" ? rows : []) {
      Object.assign(row, { task: resolved(row.task, row.task_name), host: resolved(row.host, row.host_name) });
    }
  }
  const unnamed = (column: Columns[number]) =>
    noun === "playbook" && Object(column).name === "name" && !rows.some((row) => row.name);
  const shown = (options.long ? [...table, ...more] : table).filter((column) => !unnamed(column));
  const first = noun === "playbook" && Object.keys(query).length === 2;
  const empty = first ? "No run has been recorded yet. `playtrail setup` shows how." : `No ${noun} matches.`;
  await printList(rows, { table: shown, plain: columns, empty }, options);
  if (!rows.length) await noteWhyEmpty(client, query);
  if (options.format === "table" && page.count > rows.length) {
    note(`${rows.length} of ${grouped(page.count)}. Raise --limit to see more.`);
  }
}
