import type { Comparison } from "../../db/read/analysis/compare.ts";
import type { Client } from "../client.ts";
import type { OutputOptions } from "../output/options.ts";
import { print, printList, printOne } from "../output/print.ts";
import { diffTone, localTime, oneLine, paint, safeText, shortDuration, toneOf } from "../output/text.ts";
import type { Columns, Fields } from "../resources/columns.ts";
import { error, place, prose, took } from "./columns.ts";

/** Smaller gains and losses are noise. */
const NOTABLE_MS = 500;
const TIMINGS_SHOWN = 10;

interface Section {
  change: string;
  title: string;
  rows: Fields[];
  /** Without them, the rows are host names on one line. */
  columns?: Columns;
  count?: number;
}

function sectionsOf(found: Comparison): Section[] {
  const ofResults = [
    "host",
    prose("task"),
    { name: "before", spare: 2 },
    { name: "after", spare: 1 },
    error("message"),
    "result_id",
  ];
  const results = (change: "newly_failing" | "still_failing" | "fixed" | "newly_changed", title: string) => ({
    change,
    title,
    columns: ofResults,
    count: found[change].count,
    rows: found[change].results.map((row) => ({ ...row })),
  });
  const tasks = (change: string, title: string, rows: object[]) => ({
    change,
    title,
    rows: rows as Fields[],
    columns: [prose("task"), place],
  });
  const hosts = (change: string, title: string, names: string[]) => ({
    change,
    title,
    rows: names.map((host) => ({ host })),
  });
  const values = [prose("before"), prose("after")];
  const delta = {
    ...took("delta"),
    text: (row: Fields) => `${Number(row.delta_ms) < 0 ? "-" : "+"}${shortDuration(Math.abs(Number(row.delta_ms)))}`,
  };
  return [
    results("newly_failing", "Newly failing"),
    results("still_failing", "Still failing"),
    results("fixed", "Fixed"),
    results("newly_changed", "Newly changed"),
    tasks("task_added", "Tasks added", found.tasks_added),
    tasks("task_gone", "Tasks gone", found.tasks_gone),
    tasks("task_not_run", `Tasks that run ${found.b.id} did not get to`, found.tasks_not_run.b),
    hosts("host_added", "Hosts added", found.hosts_added),
    hosts("host_gone", "Hosts gone", found.hosts_gone),
    hosts("host_not_run", `Hosts that run ${found.b.id} did not include`, found.hosts_not_run.b),
    {
      change: "timing",
      title: "Time gained and lost",
      rows: found.timings.filter((row) => Math.abs(row.delta_ms) >= NOTABLE_MS).slice(0, TIMINGS_SHOWN),
      columns: [prose("task"), took("before"), took("after"), delta],
    },
    { change: "context", title: "Context", rows: found.context, columns: ["name", ...values] },
    { change: "argument", title: "Arguments", rows: found.arguments, columns: ["name", ...values] },
    {
      change: "input",
      title: "Variables and task arguments",
      rows: found.inputs.map((row) => ({ ...row })),
      columns: [prose("name"), ...values, prose("task")],
    },
    {
      change: "version",
      title: "Versions",
      rows: found.versions.map((row) => ({ ...row })),
      columns: ["name", ...values],
    },
    {
      change: "setting",
      title: "Settings",
      rows: found.settings.map((row) => ({ ...row })),
      columns: ["name", ...values],
    },
    {
      change: "commit",
      title: "Commits",
      rows: found.commits.map(({ commit, subject, author }) => ({ name: commit.slice(0, 7), after: subject, author })),
      columns: [
        { name: "commit", text: (row) => String(row.name) },
        { ...prose("subject"), text: (row) => String(row.after) },
        "author",
      ],
    },
    { change: "fact", title: "Facts", rows: found.facts, columns: ["host", prose("fact"), ...values] },
    { change: "file", title: "Files", rows: found.files, columns: [{ name: "path", keep: "end" }, "change"] },
  ];
}

function heading({ id, playbook, outcome, started, duration_ms: duration }: Comparison["a"]): string {
  return `${id}  ${oneLine(playbook)}  ${paint(outcome, toneOf(outcome))}  ${localTime(started)}  ${shortDuration(duration)}`;
}

export async function diffCommand(
  client: Client,
  [first, second]: [string | undefined, string],
  options: OutputOptions,
): Promise<void> {
  const [a, b] = [first && (await client.playbookId(first)), await client.playbookId(second)];
  const found = await client.get<Comparison>("compare", { a, b });
  if (options.format === "json" || options.format === "yaml") return printOne(found, {}, options);

  const sections = sectionsOf(found).filter(({ rows }) => rows.length);
  if (options.format !== "table") {
    const flat = sections.flatMap(({ change, rows }) =>
      rows.map((row) => ({
        change,
        subject: (change === "input" ? row.name : row.task) ?? row.name ?? row.fact ?? row.path ?? null,
        host: row.host ?? null,
        before: row.before ?? row.before_ms ?? null,
        after: row.after ?? row.after_ms ?? row.change ?? null,
      })),
    );
    return printList(flat, { plain: ["change", "subject", "host", "before", "after"] }, options);
  }

  print(`From ${heading(found.a)}\nTo   ${heading(found.b)}`);
  if (!sections.length) print("\nNothing differs.");
  for (const { title, rows, columns, count = rows.length } of sections) {
    print(`\n${paint(title, "bold")} (${count > rows.length ? `the first ${rows.length} of ${count}` : count})`);
    if (columns) await printList(rows, { table: columns }, { maxWidth: options.maxWidth });
    else print(rows.map(({ host }) => oneLine(String(host))).join(", "));
  }
  for (const { diff } of found.files) {
    if (diff)
      print(
        `\n${safeText(diff)
          .trimEnd()
          .replace(/^[-+@].*/gm, (line) => paint(line, diffTone(line)))}`,
      );
  }
}
