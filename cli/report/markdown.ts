/** Markdown for a CI job's summary or a merge request: what failed, what changed and what took longest. */
import type { Detail, Item } from "../../app/api/ara/answers.ts";
import { durationOf } from "../../db/model/ara-time.ts";
import { groupBy } from "../../db/model/collections.ts";
import { shorten } from "../../db/model/content.ts";
import { FATAL_OUTCOMES, RECAP_COUNTS } from "../../db/model/status.ts";
import type { Client, Query } from "../client.ts";
import { counted } from "../log.ts";
import { oneLine, safeText, shortDuration } from "../output/text.ts";

type Run = Detail<"playbooks">;

/** GitHub takes a megabyte for a job's summary, and 64 kB for a comment. */
const MOST = { failures: 500, causes: 20, names: 10, rows: 50, slowest: 5 };

/** Recorded text makes no markup, link, mention or table cell. */
const plain = (text: string | null) =>
  shorten(oneLine(text ?? ""), 200)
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

async function failures(client: Client, playbook: number): Promise<string[]> {
  const query = { playbook, outcome: [...FATAL_OUTCOMES], order: "id", limit: MOST.failures };
  const { count, results } = await client.page<Item<"results">>("results", query);
  const causes = [...groupBy(results, ({ task, outcome, summary }) => `${task} ${outcome} ${summary}`).values()].slice(
    0,
    MOST.causes,
  );
  const blocks = causes.flatMap((same) => {
    const names = same.slice(0, MOST.names).map((result) => plain(result.host_name));
    const others = same.length > names.length ? ` and ${same.length - names.length} more` : "";
    const [{ task_name, outcome, summary }] = same;
    return [
      `**${plain(task_name) || "Task"}**: ${outcome} on ${names.join(", ")}${others}`,
      ...(summary ? [fenced(summary)] : []),
    ];
  });
  return count ? ["### Failures", ...blocks, ...rest(count - causes.flat().length, "failure")] : [];
}

async function sections(client: Client, { id: playbook }: Run): Promise<string[]> {
  async function section<Row>(
    title: string,
    noun: string,
    query: Query,
    head: string[],
    cells: (row: Row) => unknown[],
  ) {
    const { count, results } = await client.page<Row>(`${noun}s`, { playbook, limit: MOST.rows, ...query });
    return count
      ? [`### ${title}`, table(head, results.map(cells)), ...(query.limit ? [] : rest(count - results.length, noun))]
      : [];
  }
  type Task = Item<"tasks">;
  const worstFirst = { order: "-failed,-unreachable,-changed,name" };
  return [
    ...(await failures(client, playbook)),
    ...(await section<Task>("Changes", "task", { changed__gt: 0, order: "id" }, ["Task", "Hosts changed"], (task) => [
      plain(task.name),
      task.outcomes.changed,
    ])),
    ...(await section<Item<"hosts">>("Hosts", "host", worstFirst, ["Host", ...RECAP_COUNTS], (host) => [
      plain(host.name),
      ...RECAP_COUNTS.map((count) => host[count]),
    ])),
    ...(await section<Task>(
      "Slowest tasks",
      "task",
      { order: "-duration", limit: MOST.slowest },
      ["Task", "Duration"],
      (task) => [plain(task.name), took(task)],
    )),
  ];
}

export async function* markdown(client: Client, runs: Run[]): AsyncGenerator<string> {
  for (const [at, run] of runs.entries()) {
    yield `${at ? "\n" : ""}${[...heading(client, run), ...(await sections(client, run))].join("\n\n")}\n`;
  }
}
