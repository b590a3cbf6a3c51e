/** `metrics`: sums over the rows that `list` would give, with the columns of `ara`. */

import { compareText, groupBy } from "../../db/model/collections.ts";
import { durationOf, durationText } from "../../db/model/time/ara-time.ts";
import type { Client, Query } from "../client.ts";
import { scopeIn } from "../latest.ts";
import type { OutputOptions } from "../output/options.ts";
import { printList } from "../output/print.ts";
import { noteWhyEmpty } from "../why-empty.ts";
import { type Fields, tally, words } from "./columns.ts";

const TIMES = "duration_total duration_avg";
const COLUMNS = {
  playbook: {
    brief: `aggregate count ${TIMES} tasks results hosts completed failed running`,
    long: `aggregate count ${TIMES} plays tasks results hosts files records completed expired failed running unknown`,
  },
  task: {
    brief: `aggregate count results ${TIMES}`,
    long: `aggregate count results ${TIMES} completed failed running expired unknown`,
  },
  host: {
    brief: "name count changed failed ok skipped unreachable",
    long: "name count changed failed ok skipped unreachable rescued ignored",
  },
};

/** As Python writes a time span: "0:00:03.120000", "2 days, 1:00:00.000000". */
function spanText(duration: number): string {
  const [clock = "", days] = durationText(Math.round(duration)).split(" ").reverse();
  return `${days ? `${days} day${days === "1" ? "" : "s"}, ` : ""}${clock.replace(/^0/, "")}`;
}

const sum = (rows: Fields[], value: (row: Fields) => unknown) =>
  rows.reduce((total, row) => total + Number(value(row)), 0);

function measure(name: string, rows: Fields[]): unknown {
  if (name === "count") return rows.length;
  // What still runs has no duration, and would pull the average down.
  const timed = rows.filter((row) => row.duration);
  const total = () => sum(timed, (row) => durationOf(String(row.duration)));
  if (name === "duration_total") return spanText(total());
  if (name === "duration_avg") return spanText(total() / Math.max(1, timed.length));
  return sum(rows, (row) => row[name] ?? (row.items as Fields)[name] ?? row.status === name);
}

export async function metrics(
  client: Client,
  noun: keyof typeof COLUMNS,
  query: Query,
  options: OutputOptions & { aggregate: string },
): Promise<void> {
  if (query.playbook) query.playbook = await client.playbookId(String(query.playbook), scopeIn(query));
  const groups = groupBy((await client.page<Fields>(`${noun}s`, query)).results, (row) => row[options.aggregate]);
  const [label = "", ...measures] = words(COLUMNS[noun].long);
  const rows = [...groups]
    .sort(([a], [b]) => compareText(String(a ?? ""), String(b ?? "")))
    .map(
      ([key, group]): Fields => ({
        [label]: key,
        ...Object.fromEntries(measures.map((name) => [name, measure(name, group)])),
      }),
    );

  const plain = words(COLUMNS[noun][options.long ? "long" : "brief"]);
  const table = plain.map((name) => {
    if (name === label) return { name, keep: options.aggregate === "path" ? "end" : "start" } as const;
    if (name.startsWith("duration"))
      return { name, right: true, text: (row: Fields) => String(row[name]).slice(0, -4) };
    return tally(name, words("completed hosts tasks running results").indexOf(name) + 1);
  });
  await printList(rows, { table, plain, empty: `No ${noun} matches.` }, options);
  if (!rows.length) await noteWhyEmpty(client, query);
}
