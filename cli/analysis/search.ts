import { parseSearch } from "../../db/model/search/query.ts";
import type { Snippet } from "../../db/model/search/snippet.ts";
import { iso } from "../../db/model/time/calendar.ts";
import { parseMoment } from "../../db/model/time/moment.ts";
import type { SearchPage } from "../../db/read/analysis/search.ts";
import type { ResultHit } from "../../db/read/analysis/search-hits.ts";
import type { Client, Query } from "../client.ts";
import { note } from "../log.ts";
import { isForPeople, type OutputOptions } from "../output/options.ts";
import { print, printList } from "../output/print.ts";
import { localTime, oneLine, paint, safeText, toneOf } from "../output/text.ts";
import { noteWhyEmpty } from "../why-empty.ts";

const MAX_PAGE_SIZE = 1000;
const HOSTS_NAMED = 3;

function highlighted({ snippet, highlights }: Snippet): string {
  const cuts = [0, ...highlights.flat(), snippet.length];
  return cuts
    .slice(1)
    .map((end, at) => paint(safeText(snippet.slice(cuts[at], end)), at % 2 ? "yellow" : undefined))
    .join("");
}

function hostsOf({ host, count = 1, members = [{ id: 0, host }] }: ResultHit): string {
  const names = members.slice(0, HOSTS_NAMED).map((member) => oneLine(member.host));
  return names.join(", ") + (count > names.length ? ` and ${count - names.length} more` : "");
}

/** The qualifiers that can be at fault when nothing is found, as a list's filters. */
function filtersIn(q: string): Query {
  const { since, until, project, environment, group, label } = parseSearch(q).qualifiers;
  const timeOf = (typed: string[] = []) => {
    const time = parseMoment(typed.at(-1) ?? "");
    return time === null ? undefined : iso(time);
  };
  return { since: timeOf(since), until: timeOf(until), project, environment, group, label };
}

export async function searchCommand(
  client: Client,
  q: string,
  options: OutputOptions & { limit: number },
): Promise<void> {
  const forPeople = isForPeople(options);
  const fold = forPeople || undefined;
  const ask = (limit: number, cursor?: string) =>
    client.get<SearchPage>("search", { q, limit: Math.min(limit, MAX_PAGE_SIZE), cursor, fold });
  const { hosts, more_hosts: moreHosts, results, ...first } = await ask(options.limit);
  let next = first.next;
  while (next && results.length < options.limit) {
    const page = await ask(options.limit - results.length, next);
    results.push(...page.results);
    next = page.next;
  }

  if (!results.length && !hosts.length) await noteWhyEmpty(client, filtersIn(q));
  if (!forPeople) {
    const rows = [
      ...results.map((hit) => ({ type: "result", ...hit })),
      ...hosts.map((hit) => ({ type: "host", ...hit })),
    ];
    return printList(rows, {}, options);
  }
  // Two lines a hit, as grep would give them: a table would cut the snippet, which is what was asked for.
  const lines = [
    ...hosts.map(
      (hit) => `${paint(`host ${hit.host_id}`, "dim")}  ${paint(oneLine(hit.host), "bold")}\n    ${highlighted(hit)}`,
    ),
    ...results.map((hit) =>
      [
        paint(`result ${hit.result_id}, run ${hit.playbook_id}, ${localTime(hit.started)}`, "dim"),
        paint(hit.outcome, toneOf(hit.outcome)),
        paint(hostsOf(hit), "bold"),
        `${oneLine(hit.task)}\n    ${highlighted(hit)}`,
      ].join("  "),
    ),
  ];
  if (lines.length) print(lines.join("\n"));
  else note("Nothing matches.");
  if (next || moreHosts) note("There may be more. Raise --limit, or narrow the search.");
}
