/** `show` for each resource. The fields of `ara` come first, and are the ones of `value`, `shell` and CSV. */
import type { Detail, Item, Notice } from "../../app/api/ara/answers.ts";
import { isObject } from "../../db/model/json.ts";
import { type Client, DEFAULT_URL } from "../client.ts";
import type { OutputOptions } from "../output/options.ts";
import { type Column, printOne } from "../output/print.ts";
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
    "id status error name path labels outcomes pending started duration exit_code controller user git ci ansible_version items report",
  play: "id status name playbook pattern started duration items report",
  task: "id status name action role playbook play path lineno tags outcomes started duration warnings deprecations exceptions report",
  host: "id name playbook ok changed unreachable failed skipped rescued ignored updated report",
  result: "id status summary host delegated_to task path play playbook attempts exposed started duration report",
  record: "id key type value playbook updated report",
};
const LARGE = words("notices stats arguments facts retries content");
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
  ...words("warnings exceptions delegated_to").map((name) => lines(name, String)),
  lines<Item<"tasks">["deprecations"][number]>("deprecations", ({ msg, version }) =>
    version ? `${msg} (${version})` : msg,
  ),
  lines<Notice>("notices", ({ kind, message, count }) => `${kind}${count > 1 ? ` (${count} times)` : ""}: ${message}`),
  lines<Detail<"playbooks">["pending"][number]>("pending", (host) => `${host.host_name}: ${host.task_name}`),
];

/** Nested resources become "(ID) NAME", as in `ara`, with the id also in a field of its own. */
function flatten(noun: Noun, detail: Fields): Fields {
  const row = { ...detail };
  for (const name of words("playbook play task host file")) {
    const part = detail[name];
    if (isObject(part))
      Object.assign(row, { [name]: resolved(part.id, part.name ?? part.path), [`${name}_id`]: part.id });
  }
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

export async function show(client: Client, noun: Noun, id: string, options: ShowOptions): Promise<void> {
  const all = flatten(noun, await client.get<Fields>(`${noun}s/${id}`));
  all.report = `${client.url ?? DEFAULT_URL}/playbooks/${all.playbook_id ?? all.id}.html`;
  const asked = options.long || options.withFacts || options.withContent;
  for (const name of asked ? [] : words("facts content retries")) if (!options.column?.includes(name)) delete all[name];

  const plain = words(PLAIN[noun]).filter((name) => name in all);
  const row = { ...Object.fromEntries(plain.map((name) => [name, null])), ...all };
  const table = options.format === "table" ? tableOf(noun, row, options) : undefined;
  await printOne(row, { table, plain: options.long ? undefined : plain }, options);
}
