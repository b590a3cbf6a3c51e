/** Markdown for a CI job's summary or a merge request: what failed, what changed and what took longest. */
import type { Detail, Item } from "../../app/api/resources/answers.ts";
import { groups } from "../../db/model/collections.ts";
import { shorten } from "../../db/model/content.ts";
import { UserError } from "../../db/model/errors.ts";
import { FATAL_OUTCOMES, RECAP_COUNTS } from "../../db/model/status.ts";
import { durationOf } from "../../db/model/time/ara-time.ts";
import type { Why } from "../../db/read/why/index.ts";
import type { Client, Query } from "../client.ts";
import { counted } from "../log.ts";
import { oneLine, safeText, shortDuration } from "../output/text.ts";

type Run = Detail<"playbooks">;

/** GitHub takes a megabyte for a job's summary, and 64 kB for a comment. */
const MAX = { failures: 500, causes: 20, names: 10, rows: 50, slowest: 5, sentence: 500 };

/** Recorded text makes no markup, link, mention or table cell. */
const plain = (text: string | null, length = 200) =>
  shorten(oneLine(text ?? ""), length)
    .replace(/[\\`*[\]|~$#]|(?<![\p{L}\d])_|_(?![\p{L}\d])|:(?=\/\/)|(?<=www)\./giu, "\\$&")
    .replace(/[&<>]/g, (char) => `&${{ "&": "amp", "<": "lt" }[char] ?? "gt"};`)
    .replaceAll("@", "@&#8203;");

function fenced(text: string): string {
  const fence = "`".repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence}text\n${safeText(text)}\n${fence}`;
}

const took = ({ duration }: { duration: string | null }) => (duration ? shortDuration(durationOf(duration)) : "");
const rest = (left: number, noun: string) => (left > 0 ? [`And ${counted(left, `more ${noun}`)}.`] : []);

function table(head: string[], rows: unknown[][]): string {
  return [head, head.map((_, at) => (at ? "--:" : "---")), ...rows]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n");
}

function heading(client: Client, run: Run): string[] {
  const title = `${plain(run.name ?? run.relative_path)}: ${run.outcome.replace("_", " ")}${run.check_mode ? " (check mode)" : ""}`;
  const facts = [
    client.url ? `[Run ${run.id}](<${client.url}/playbooks/${run.id}>)` : `Run ${run.id}`,
    run.name && plain(run.relative_path),
    `started ${run.started.slice(0, 19).replace("T", " ")} UTC`,
    run.duration && `took ${took(run)}`,
    run.user && `by ${plain(run.user)}`,
    run.git?.commit && `commit ${plain(run.git.commit.slice(0, 12))}`,
  ];
  const outcomes = Object.entries(run.outcomes).flatMap(([outcome, count]) => (count ? `${count} ${outcome}` : []));
  const counts = `${counted(run.items.hosts, "host")}, ${counted(run.items.tasks, "task")}: ${outcomes.join(", ") || "no results"}.`;
  return [
    `## ${title}`,
    facts.filter(Boolean).join(" · "),
    counts,
    ...(run.error ? [fenced(shorten(run.error, 2000))] : []),
  ];
}

/** The first cause of each error. A server of an earlier release has none. */
async function likelyCauses(client: Client, run: Run): Promise<string[]> {
  if (run.status === "completed") return [];
  const found = await client.get<Why>("why", { playbook: run.id }).catch((error) => {
    if (error instanceof UserError && error.status === 404) return undefined;
    throw error;
  });
  const lines = (found?.failures ?? []).flatMap(({ task, causes: [first] }) => {
    if (!first) return [];
    const evidence = client.url ? ` [Evidence](<${client.url}${first.link}>)` : "";
    return [`- ${task === null ? "" : `**${plain(task)}**: `}${plain(first.summary, MAX.sentence)}${evidence}`];
  });
  return lines.length ? ["### Likely causes", lines.join("\n")] : [];
}

async function failures(client: Client, playbook: number): Promise<string[]> {
  const query = { playbook, outcome: [...FATAL_OUTCOMES], order: "id", limit: MAX.failures };
  const { count, results } = await client.page<Item<"results">>("results", query);
  const causes = groups(results, ({ task, outcome, summary }) => `${task} ${outcome} ${summary}`).slice(0, MAX.causes);
  const blocks = causes.flatMap((same) => {
    const names = same.slice(0, MAX.names).map((result) => plain(result.host_name));
    const others = same.length > names.length ? ` and ${same.length - names.length} more` : "";
    const [{ task_name, outcome, summary }] = same;
    return [
      `**${plain(task_name) || "Task"}**: ${outcome} on ${names.join(", ")}${others}`,
      ...(summary ? [fenced(summary)] : []),
    ];
  });
  return count ? ["### Failures", ...blocks, ...rest(count - causes.flat().length, "failure")] : [];
}

/** A task's `serial` batches and repeats are added up. */
async function slowestTasks(client: Client, playbook: number): Promise<string[]> {
  const totals = new Map<string, { name: string | null; times: number; duration: number }>();
  for await (const { path, lineno, role, name, duration } of client.all<Item<"tasks">>("tasks", { playbook })) {
    const place = JSON.stringify([path, lineno, role, name]);
    const total = totals.get(place) ?? { name, times: 0, duration: 0 };
    total.times++;
    total.duration += duration ? durationOf(duration) : 0;
    totals.set(place, total);
  }
  const rows = [...totals.values()]
    .sort((a, b) => b.duration - a.duration)
    .slice(0, MAX.slowest)
    .map(({ name, times, duration }) => [
      plain(name) + (times > 1 ? ` (${times} times)` : ""),
      shortDuration(duration),
    ]);
  return rows.length ? ["### Slowest tasks", table(["Task", "Duration"], rows)] : [];
}

async function sections(client: Client, run: Run): Promise<string[]> {
  const playbook = run.id;
  async function section<Row>(
    title: string,
    noun: string,
    query: Query,
    head: string[],
    cells: (row: Row) => unknown[],
  ) {
    const { count, results } = await client.page<Row>(`${noun}s`, { playbook, limit: MAX.rows, ...query });
    return count ? [`### ${title}`, table(head, results.map(cells)), ...rest(count - results.length, noun)] : [];
  }
  type Task = Item<"tasks">;
  const worstFirst = { order: "-failed,-unreachable,-changed,name" };
  return [
    ...(await failures(client, playbook)),
    ...(await likelyCauses(client, run)),
    ...(await section<Task>("Changes", "task", { changed__gt: 0, order: "id" }, ["Task", "Hosts changed"], (task) => [
      plain(task.name),
      task.outcomes.changed,
    ])),
    ...(await section<Item<"hosts">>("Hosts", "host", worstFirst, ["Host", ...RECAP_COUNTS], (host) => [
      plain(host.name),
      ...RECAP_COUNTS.map((count) => host[count]),
    ])),
    ...(await slowestTasks(client, playbook)),
  ];
}

export async function* markdown(client: Client, runs: Run[]): AsyncGenerator<string> {
  for (const [at, run] of runs.entries()) {
    yield `${at ? "\n" : ""}${[...heading(client, run), ...(await sections(client, run))].join("\n\n")}\n`;
  }
}
