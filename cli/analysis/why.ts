/** `playtrail why`: each error of a run and its likely causes, as prose that fits the terminal. */
import wrapAnsi from "wrap-ansi";
import { UserError } from "../../db/model/errors.ts";
import type { Cause } from "../../db/model/why/cause.ts";
import { comparedText, historyText, mendedText } from "../../db/model/why/history-text.ts";
import type { Why } from "../../db/read/why/index.ts";
import type { Client, Query } from "../client.ts";
import { counted } from "../log.ts";
import type { OutputOptions } from "../output/options.ts";
import { print, printList, printOne, terminalWidth } from "../output/print.ts";
import { diffTone, localTime, oneLine, paint, safeText, type Tone, toneOf } from "../output/text.ts";
import { clip, wrap } from "../output/width.ts";

interface WhyOptions extends OutputOptions {
  limit: number;
}

type Failure = Why["failures"][number];

/** Prose is hard to read in longer lines. */
const MAX_WIDTH = 100;
const BRIEF = { causes: 3, diffLines: 12 };

class Page {
  constructor(private readonly width: number) {}

  prose(text: string, lead = "", tone?: Tone): void {
    const lines = wrapAnsi(oneLine(text), Math.max(20, this.width - lead.length), { hard: true }).split("\n");
    print(lines.map((line, at) => (at ? " ".repeat(lead.length) : lead) + paint(line, tone)).join("\n"));
  }

  /** Keeps its own line breaks and indentation. */
  block(text: string, indent: string, toneOfLine: (line: string) => Tone | undefined = () => undefined): void {
    for (const line of safeText(text).split("\n")) {
      for (const part of wrap(line, Math.max(20, this.width - indent.length)))
        print(indent + paint(part, toneOfLine(line)));
    }
  }

  oneLine(text: string, indent: string): void {
    print(indent + paint(clip(oneLine(text), Math.max(20, this.width - indent.length)), "dim"));
  }
}

function printCause(page: Page, client: Client, cause: Cause, number: number, long: boolean): void {
  const indent = "     ";
  page.prose(cause.summary, `${String(number).padStart(3)}. `);
  const lines = cause.diff?.split("\n").filter((line) => long || /^[-+]/.test(line)) ?? [];
  const shown = long ? lines : lines.slice(0, BRIEF.diffLines);
  if (shown.length) page.block(shown.join("\n"), `${indent}  `, diffTone);
  if (shown.length < lines.length)
    page.oneLine(`… and ${counted(lines.length - shown.length, "more line")}`, `${indent}  `);
  for (const { name, before, after } of long ? cause.values : []) {
    page.prose(`${name}: ${before ?? "not set"} -> ${after ?? "not set"}`, `${indent}  `);
  }
  const { commit } = cause;
  if (commit)
    page.oneLine(
      `Commit ${commit.commit.slice(0, 7)}${commit.author ? ` by ${commit.author}` : ""}: ${commit.subject}`,
      indent,
    );
  // An address is never broken, so that the terminal can open it.
  if (client.url) print(indent + paint(client.url + cause.link, "dim"));
  else if (cause.result_id) page.oneLine(`playtrail result show ${cause.result_id} --long`, indent);
}

function printFailure(page: Page, client: Client, failure: Failure, long: boolean): void {
  const { task, hosts, host_count: count, file, line, causes } = failure;
  print("");
  if (task !== null) {
    page.prose(`${failure.outcome.toUpperCase()}: ${task}`, "", "red");
    const others = count > hosts.length ? ` and ${count - hosts.length} more` : "";
    page.prose(`on ${hosts.join(", ")}${others}`, "  ");
    if (file) page.prose(`at ${file}${line ? `:${line}` : ""}`, "  ");
    print("");
  }
  page.block(failure.error || "Ansible gave no message.", "    ");
  if (long && failure.source) page.block(`\n${failure.source}`, "    ", () => "dim");
  print("");
  const time = (at: string) => localTime(at).slice(0, 16);
  if (task !== null) page.prose(historyText(failure, time), "  ");
  if (failure.mended) page.prose(mendedText(failure.mended, time), "  ");
  if (failure.note) page.prose(failure.note, "  ");
  if (!causes.length) return;

  if (task !== null) print("");
  page.prose(`Likely ${causes.length > 1 ? "causes" : "cause"}, ${comparedText(failure)}:`, "  ", "bold");
  const shown = long ? causes : causes.slice(0, BRIEF.causes);
  for (const [at, cause] of shown.entries()) printCause(page, client, cause, at + 1, long);
  if (shown.length < causes.length) page.prose(`--long shows ${causes.length - shown.length} more.`, "  ", "dim");
}

async function printRows({ playbook, failures }: Why, options: OutputOptions): Promise<void> {
  const rows = failures.flatMap(({ task, hosts, error, causes, note }) => {
    const failure = { playbook: playbook.id, task, hosts: hosts.join(","), error };
    if (!causes.length) return [{ ...failure, rank: 0, kind: "", summary: note ?? "" }];
    return causes.map(({ kind, summary }, at) => ({ ...failure, rank: at + 1, kind, summary }));
  });
  await printList(rows, {}, options);
}

export async function whyCommand(
  client: Client,
  reference: string | undefined,
  scope: Query,
  options: WhyOptions,
): Promise<void> {
  const isTable = options.format === "table";
  const playbook = reference && (await client.playbookId(reference, scope));
  let found: Why;
  try {
    found = await client.get<Why>("why", { playbook, limit: options.limit, ...scope });
  } catch (error) {
    if (isTable && error instanceof UserError && error.message === "No run has failed.") return print(error.message);
    throw error;
  }
  if (options.format === "json" || options.format === "yaml") return printOne(found, {}, options);
  if (!isTable) return printRows(found, options);

  const page = new Page(options.maxWidth === undefined ? Math.min(MAX_WIDTH, terminalWidth()) : terminalWidth(options));
  const { id, name, path, environment, outcome, started } = found.playbook;
  const where = environment ? ` in ${environment}` : "";
  page.prose(
    `Run ${id}, ${name ?? path}${where}, ${localTime(started).slice(0, 16)}: ${outcome.replace("_", " ")}`,
    "",
    found.failures.length ? "bold" : toneOf(outcome),
  );
  if (!found.failures.length) print(outcome === "running" ? "No task has failed so far." : "No task failed.");
  for (const failure of found.failures) printFailure(page, client, failure, Boolean(options.long));
  if (found.more_failures)
    page.prose(`${counted(found.more_failures, "more error")}: raise --limit to see them.`, "\n");
}
