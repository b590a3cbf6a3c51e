import type { Snippet } from "../../db/model/snippet.ts";
import type { SearchPage } from "../../db/queries/analysis/search.ts";
import type { Client } from "../client.ts";
import { note } from "../log.ts";
import type { OutputOptions } from "../output/options.ts";
import { print, printList } from "../output/print.ts";
import { localTime, oneLine, paint, safeText, toneOf } from "../output/text.ts";

const LARGEST_PAGE = 1000;

function highlighted({ snippet, highlights }: Snippet): string {
  const cuts = [0, ...highlights.flat(), snippet.length];
  return cuts
    .slice(1)
    .map((end, at) => paint(safeText(snippet.slice(cuts[at], end)), at % 2 ? "yellow" : undefined))
    .join("");
}

export async function searchCommand(
  client: Client,
  q: string,
  options: OutputOptions & { limit: number },
): Promise<void> {
  const ask = (limit: number, cursor?: string) =>
    client.get<SearchPage>("search", { q, limit: Math.min(limit, LARGEST_PAGE), cursor });
  const { hosts, more_hosts: moreHosts, results, ...first } = await ask(options.limit);
  let next = first.next;
  while (next && results.length < options.limit) {
    const page = await ask(options.limit - results.length, next);
    results.push(...page.results);
    next = page.next;
  }

  if (options.format !== "table" || options.column || options.sortColumn) {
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
        paint(oneLine(hit.host), "bold"),
        `${oneLine(hit.task)}\n    ${highlighted(hit)}`,
      ].join("  "),
    ),
  ];
  if (lines.length) print(lines.join("\n"));
  else note("Nothing matches.");
  if (next || moreHosts) note("There may be more. Raise --limit, or narrow the search.");
}
