/** `show` for each resource. The fields of `ara` come first, and are the ones of `value`, `shell` and CSV. */

import type { Detail, Item, Notice } from "../../app/api/resources/answers.ts";
import { clockCaveat, gapsCaveat } from "../../db/model/caveats.ts";
import { isObject } from "../../db/model/codec/json.ts";
import { stepName } from "../../db/model/progress.ts";
import { type Client, DEFAULT_URL } from "../client.ts";
import type { OutputOptions } from "../output/options.ts";
import { type Column, printOne } from "../output/print.ts";
import { oneLine } from "../output/text.ts";
import { asYaml } from "../output/yaml.ts";
import { duration, type Fields, labelsOf, resolved, status, time, words } from "./columns.ts";
import type { Noun } from "./filters.ts";

interface ShowOptions extends OutputOptions {
  withFacts?: boolean;
  withContent?: boolean;
}

const PLAIN: Record<Noun, string> = {
  playbook:
    "id report controller user ansible_version client_version server_version python_version status path started ended duration items labels arguments",
  play: "id report status name playbook started ended duration items",
  task: "id uuid report name action status path lineno started ended duration tags handler deprecations exceptions warnings",
  host: "id report name changed failed ok skipped unreachable facts updated",
  result: "id report status playbook play task path started ended duration ansible_version content",
  record: "id report playbook key value created updated",
};

/** A table's fields. With --long all the others follow, and the large ones come last. */
const BRIEF: Record<Noun, string> = {
  playbook:
    "id status caveats error failure name path project environment template labels outcomes pending started duration exit_code controller user git ci ansible_version items report",
  play: "id status name playbook pattern started duration items report",
  task: "id status name action role playbook play path lineno tags outcomes started duration warnings deprecations exceptions report",
  host: "id name groups playbook ok changed unreachable failed skipped rescued ignored updated report",
  result: "id status summary host delegated_to task path play playbook attempts exposed started duration report",
  record: "id key type value playbook updated report",
};
const LARGE = words("notices stats arguments facts retries inputs content");
/** Other fields of a table say the same. */
const REPEATS = /_id$|^(outcome|host_name|task_name)$/;

const counts = (name: string): Column<Fields> => ({
  name,
  text: (row) =>
    Object.entries(row[name] as Fields)
      .flatMap(([what, count]) => (count ? `${what}=${count}` : []))
      .join("  "),
});

const lines = <Entry>(name: string, line: (entry: Entry) => string): Column<Fields> => ({
  name,
  text: (row) => (row[name] as Entry[]).map(line).join("\n"),
});

const DRAWN: Column<Fields>[] = [
  ...[status, duration, counts("items"), counts("outcomes"), { name: "labels", text: labelsOf }],
  ...words("started ended created updated").map((name) => time(name)),
  ...words("caveats warnings exceptions delegated_to").map((name) => lines(name, String)),
  lines<Item<"tasks">["deprecations"][number]>("deprecations", ({ msg, version }) =>
    version ? `${msg} (${version})` : msg,
  ),
  lines<Notice>("notices", ({ kind, message, count }) => `${kind}${count > 1 ? ` (${count} times)` : ""}: ${message}`),
  lines<Detail<"playbooks">["pending"][number]>(
    "pending",
    ({ host_name, task_name, progress }) => `${host_name}: ${task_name}${progress ? `, ${stepName(progress)}` : ""}`,
  ),
];

export const caveatsOf = (run: Item<"playbooks">): string[] =>
  [gapsCaveat(run.status, run.missing_events), clockCaveat(run.clock_offset_ms)].filter((text) => text !== undefined);

/** Nested resources become "(ID) NAME", as in `ara`, with the id also in a field of its own. */
function flatten(noun: Noun, detail: Fields): Fields {
  const row = { ...detail };
  for (const name of words("playbook play task host file")) {
    const part = detail[name];
    if (isObject(part))
      Object.assign(row, { [name]: resolved(part.id, part.name ?? part.path), [`${name}_id`]: part.id });
  }
  if (noun === "playbook") return { ...row, caveats: caveatsOf(detail as Item<"playbooks">) };
  if (noun !== "result") return row;
  const { task, playbook, delegated_to } = detail as Detail<"results">;
  return {
    ...row,
    path: task.file === null ? null : resolved(task.file, `${task.path}:${task.lineno}`),
    ansible_version: playbook.ansible_version,
    delegated_to: delegated_to.map(({ id, name }) => resolved(id, name)),
  };
}

function tableOf(noun: Noun, row: Fields, { long, column }: ShowOptions): Column<Fields>[] {
  const all = long || column;
  const others = all ? Object.keys(row).filter((name) => !REPEATS.test(name) && !LARGE.includes(name)) : [];
  const large = LARGE.filter((name) => name in row && (all || name === "facts" || name === "content"));
  return [...new Set([...words(BRIEF[noun]), ...others, ...large])].map((name) => {
    const value = row[name];
    // YAML shows the lines of a command's output as lines.
    const nested = typeof value === "object" && value && Object.keys(value).length && name !== "tags";
    return DRAWN.find((column) => column.name === name) ?? (nested ? { name, text: () => asYaml(value) } : { name });
  });
}

/** Its first error in a few words, and the way to the rest. */
async function failureOf(client: Client, run: Item<"playbooks">): Promise<string | null> {
  const failed = run.outcomes.failed + run.outcomes.unreachable;
  if (!failed && run.status !== "failed") return null;
  const query = { playbook: run.id, outcome: run.outcomes.failed ? "failed" : "unreachable", order: "id", limit: 1 };
  const [first] = failed ? (await client.page<Item<"results">>("results", query)).results : [];
  const where =
    first && `${first.task_name}, on ${first.host_name}${failed > 1 ? ` (1 of ${failed} failed results)` : ""}`;
  return [where, first?.summary, `Run \`playtrail why ${run.id}\` for the likely cause.`].filter(Boolean).join("\n");
}

/** Ansible gives each output a second time as a list, such as `stdout_lines`. */
function withoutLineCopies(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutLineCopies);
  if (!isObject(value)) return value;
  const isCopy = (key: string, lines: unknown) => {
    const text = key.endsWith("_lines") ? value[key.slice(0, -"_lines".length)] : undefined;
    return typeof text === "string" && Array.isArray(lines) && oneLine(lines.join("\n")) === oneLine(text);
  };
  const kept = Object.entries(value).filter(([key, part]) => !isCopy(key, part));
  return Object.fromEntries(kept.map(([key, part]) => [key, withoutLineCopies(part)]));
}

/** For people, a command's output is shown once: not as lines too, and not in the summary too. */
function withoutRepeats(row: Fields): Fields {
  const { content, retries, summary } = row;
  if (!isObject(content)) return row;
  const outputs = [content.stdout, content.stderr].map((text) => oneLine(String(text ?? "")).slice(0, 40));
  const repeats = outputs.some((start) => start && oneLine(String(summary)).includes(start));
  return {
    ...row,
    summary: repeats ? null : summary,
    content: withoutLineCopies(content),
    retries: withoutLineCopies(retries),
  };
}

async function idOf(client: Client, noun: Noun, reference: string): Promise<string | number> {
  if (/^\d+$/.test(reference)) return reference;
  if (noun === "playbook") return client.playbookId(reference);
  return (await client.get<Item<"latesthosts">>(`latesthosts/${encodeURIComponent(reference)}`)).host.id;
}

export async function show(client: Client, noun: Noun, reference: string, options: ShowOptions): Promise<void> {
  const all = flatten(noun, await client.get<Fields>(`${noun}s/${await idOf(client, noun, reference)}`));
  all.report = `${client.url ?? DEFAULT_URL}/playbooks/${all.playbook_id ?? all.id}.html`;
  if (noun === "playbook" && options.format === "table")
    all.failure = await failureOf(client, all as Item<"playbooks">);
  const asked = options.long || options.withFacts || options.withContent;
  for (const name of asked ? [] : words("facts content retries inputs"))
    if (!options.column?.includes(name)) delete all[name];

  const plain = words(PLAIN[noun]).filter((name) => name in all);
  const shown = options.format === "table" && !options.column ? withoutRepeats(all) : all;
  const row = { ...Object.fromEntries(plain.map((name) => [name, null])), ...shown };
  const table = options.format === "table" ? tableOf(noun, row, options) : undefined;
  await printOne(row, { table, plain: options.long ? undefined : plain }, options);
}
