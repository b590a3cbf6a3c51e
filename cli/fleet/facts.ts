import type { FactsAnswer } from "../../app/api/fleet/answers.ts";
import type { Json } from "../../db/model/codec/json.ts";
import { factText } from "../../db/model/fleet/fact-conditions.ts";
import type { Client, Query } from "../client.ts";
import { counted, note } from "../log.ts";
import type { OutputOptions } from "../output/options.ts";
import { type Column, printList } from "../output/print.ts";
import { type Fields, time } from "../resources/columns.ts";
import { noteWhyEmpty } from "../why-empty.ts";

const ALL_HOSTS = 100_000;
const BAR_WIDTH = 30;

interface FactsOptions extends OutputOptions {
  where?: string[];
  count?: string;
  order?: string;
  limit?: number;
}

function printCounts({ fact, values }: NonNullable<FactsAnswer["counts"]>, options: FactsOptions): Promise<void> {
  const rows = values.slice(0, options.limit).map(({ value, hosts }) => ({ value, hosts }));
  const most = rows[0]?.hosts ?? 1;
  const table: Column<(typeof rows)[number]>[] = [
    { name: "value", keep: "start", text: ({ value }) => value ?? `(no ${fact})` },
    { name: "hosts" },
    { name: "share", spare: 1, text: ({ hosts }) => "#".repeat(Math.ceil((BAR_WIDTH * hosts) / most)) },
  ];
  return printList(rows, { table, plain: ["value", "hosts"], empty: "No host matches." }, options);
}

function printHosts({ facts, results }: FactsAnswer, options: FactsOptions): Promise<void> {
  // A fact may have the name of one of the row's own fields.
  const own = ["host", "host_id", "environment", "gathered", "retired"];
  const fieldOf = (fact: string) => (own.includes(fact) ? `ansible_${fact}` : fact);
  const isData = options.format === "json" || options.format === "yaml";
  const cellOf = (value: unknown) => (!isData && Array.isArray(value) ? factText(value as Json) : value);
  const rows = results.map(({ facts: values, ...host }): Fields => {
    return { ...host, ...Object.fromEntries(facts.map((fact) => [fieldOf(fact), cellOf(values[fact])])) };
  });
  const fields = facts.map(fieldOf);
  const table: Column<Fields>[] = [
    { name: "host" },
    { name: "environment", keep: "end", spare: 1 },
    ...fields.map((name) => ({ name, keep: "start" as const })),
    time("gathered", 2),
  ];
  const plain = ["host", "environment", ...fields, "gathered"];
  return printList(rows, { table, plain, empty: "No host matches." }, options);
}

export async function factsCommand(
  client: Client,
  words: string[],
  filters: Query,
  options: FactsOptions,
): Promise<void> {
  const isCondition = (word: string) => /^!|[<>=]/.test(word);
  const answer = await client.get<FactsAnswer>("facts", {
    ...filters,
    facts: words.filter((word) => !isCondition(word)),
    where: [...words.filter(isCondition), ...(options.where ?? [])],
    count: options.count,
    order: options.order,
    limit: options.count ? 1 : Math.min(options.limit ?? ALL_HOSTS, ALL_HOSTS),
  });
  for (const fact of answer.unknown) note(`No host has the fact ${fact}.`);
  if (!answer.count) await noteWhyEmpty(client, filters);
  if (answer.counts) return printCounts(answer.counts, options);
  await printHosts(answer, options);
  if (answer.next) note(`${counted(answer.count, "host")} match. Raise --limit to see them all.`);
}
