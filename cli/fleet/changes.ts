import type { ChangesAnswer } from "../../app/api/fleet/answers.ts";
import type { Client, Query } from "../client.ts";
import { note } from "../log.ts";
import { isForPeople, type OutputOptions } from "../output/options.ts";
import { type Column, print, printList } from "../output/print.ts";
import { diffTone, localTime, oneLine, paint, safeText } from "../output/text.ts";
import { noteWhyEmpty } from "../why-empty.ts";
import { playbookFilter } from "./playbook-filter.ts";

type Change = ChangesAnswer["results"][number];

const MAX_PAGE_SIZE = 1000;

const subjectOf = ({ name, item, message }: Change): string => name ?? item ?? message;
const shortCommit = ({ commit, dirty }: Change): string => (commit ? commit.slice(0, 7) + (dirty ? "*" : "") : "");

const TABLE: Column<Change>[] = [
  { name: "started", text: ({ started }) => localTime(started).slice(0, 16) },
  { name: "host" },
  { name: "environment", keep: "end", spare: 4 },
  { name: "kind", spare: 5 },
  { name: "name", keep: "end", text: subjectOf },
  { name: "task", keep: "start" },
  { name: "user", spare: 1 },
  { name: "commit", spare: 2, text: shortCommit },
  { name: "result_id", spare: 3 },
];

function withDiff(change: Change): string {
  const { started, host, environment, task, playbook, result_id: result, user, diff } = change;
  const origin = [playbook, environment, user && `by ${user}`, shortCommit(change), `result ${result}`];
  const lines = diff ? safeText(diff).split("\n") : [];
  return [
    paint(oneLine(`${localTime(started)} ${host} ${subjectOf(change)}`), "bold"),
    `${oneLine(task)} ${paint(`(${oneLine(origin.filter(Boolean).join(", "))})`, "dim")}`,
    ...lines.map((line) => paint(line, diffTone(line))),
  ].join("\n");
}

export async function changesCommand(
  client: Client,
  filters: Query,
  options: OutputOptions & { playbook?: string; diff?: boolean; limit: number },
): Promise<void> {
  const playbook = await playbookFilter(client, options.playbook, filters);
  const changes: Change[] = [];
  let more = true;
  while (more && changes.length < options.limit) {
    const limit = Math.min(options.limit - changes.length, MAX_PAGE_SIZE);
    const page = await client.get<ChangesAnswer>("changes", { ...filters, playbook, limit, offset: changes.length });
    changes.push(...page.results);
    more = page.next !== null;
  }

  if (isForPeople(options) && changes.length && (options.diff ?? filters.path !== undefined)) {
    print(changes.map(withDiff).join("\n\n"));
  } else {
    await printList(changes, { table: TABLE, empty: "No change matches." }, options);
  }
  if (!changes.length) await noteWhyEmpty(client, filters);
  if (more) note("There are older changes. Raise --limit, or narrow the list.");
}
