/** The fleet's hosts by their latest facts. */
import type { Reader } from "../../engine/store.ts";
import type { Json } from "../../model/codec/json.ts";
import { compareText, groupBy } from "../../model/collections.ts";
import { UserError } from "../../model/errors.ts";
import { conditionFor, factText, parseConditions, rankValues } from "../../model/fleet/fact-conditions.ts";
import { type FactPath, type FactValue, parseFactPath } from "../../model/fleet/fact-index.ts";
import { iso } from "../../model/time/calendar.ts";
import { type FactHost, FactReader, type FactScope, hostsWithFacts } from "./fact-reader.ts";

const DEFAULT_FACTS = ["distribution", "distribution_version", "kernel", "default_ipv4.address"];
const MAX_FACTS = 30;

export interface FactQuery extends FactScope {
  /** The columns. Without any, those of the conditions and the usual ones. */
  facts?: string[];
  where?: string[];
  /** A fact, `host`, `environment` or `gathered`, with a minus before it to descend. */
  order?: string;
  /** The fact whose values are counted, or true for that of the first column. */
  count?: string | true;
  offset: number;
  limit: number;
}

export interface FactRow {
  host: string;
  /** Its row in the latest run that gave it facts. */
  host_id: number;
  environment: string | null;
  gathered: string;
  retired: boolean;
  facts: Record<string, Json>;
}

export interface ValueCount {
  /** Null for the hosts that lack the fact. */
  value: string | null;
  hosts: number;
  /** The condition that keeps these hosts. */
  where: string;
}

export interface FactTable {
  count: number;
  facts: string[];
  /** Facts that no host in scope has, which are most likely misspelled. Only those that all were asked for are here. */
  unknown: string[];
  counts: { fact: string; values: ValueCount[] } | null;
  results: FactRow[];
}

type Values = Map<FactHost, FactValue>;

const byName = (a: FactHost, b: FactHost): number =>
  compareText(a.name, b.name) || compareText(a.environment, b.environment);

const OWN_ORDERS = new Map<string, (a: FactHost, b: FactHost) => number>([
  ["host", byName],
  ["environment", (a, b) => compareText(a.environment, b.environment)],
  ["gathered", (a, b) => a.gathered - b.gathered],
]);

/** Hosts that lack the fact come last, whichever the direction. */
async function sortHosts(facts: FactReader, hosts: FactHost[], order: string): Promise<FactHost[]> {
  const name = order.replace(/^-/, "");
  const direction = name === order ? 1 : -1;
  const own = OWN_ORDERS.get(name);
  if (own) return hosts.toSorted((a, b) => direction * own(a, b) || byName(a, b));
  const values = await facts.read(parseFactPath(name), hosts);
  const ranks = rankValues(values.values());
  const places = new Map([...values].map(([host, value]) => [host, direction * (ranks.get(value) ?? 0)]));
  const placeOf = (host: FactHost) => places.get(host) ?? Number.MAX_SAFE_INTEGER;
  return hosts.toSorted((a, b) => placeOf(a) - placeOf(b) || byName(a, b));
}

/** The most common first. */
function countValues({ text }: FactPath, hosts: FactHost[], values: Values): ValueCount[] {
  const textOf = (host: FactHost) => {
    const fact = values.get(host);
    return fact ? factText(fact.value) : null;
  };
  return [...groupBy(hosts, textOf)]
    .map(([value, same]) => ({ value, hosts: same.length, where: conditionFor(text, value) }))
    .sort((a, b) => b.hosts - a.hosts || compareText(a.value ?? "", b.value ?? ""));
}

export async function factTable(reader: Reader, query: FactQuery): Promise<FactTable> {
  const conditions = (query.where ?? []).flatMap(parseConditions);
  const named = query.facts?.length
    ? query.facts.map(parseFactPath)
    : [...conditions.map(({ path }) => path), ...DEFAULT_FACTS.map(parseFactPath)];
  const columns = [...new Map(named.map((path) => [path.text, path])).values()];
  const counted = query.count === true ? columns[0] : query.count ? parseFactPath(query.count) : undefined;
  if (Math.max(columns.length, conditions.length) > MAX_FACTS) {
    throw new UserError(`Ask for at most ${MAX_FACTS} facts and ${MAX_FACTS} conditions at a time.`);
  }

  const all = await hostsWithFacts(reader, query);
  const facts = new FactReader(reader);
  const unknown = new Set<string>();
  const read = async (path: FactPath, hosts: FactHost[]) => {
    const values = await facts.read(path, hosts);
    if (!values.size && hosts.length && hosts.length === all.length) unknown.add(path.text);
    return values;
  };

  let hosts = all;
  for (const { path, holds } of conditions) {
    const values = await read(path, hosts);
    // Many hosts share a value, and it is tested once.
    const passing = new Set([...new Set(values.values()), undefined].filter(holds));
    hosts = hosts.filter((host) => passing.has(values.get(host)));
  }
  const counts = counted
    ? { fact: counted.text, values: countValues(counted, hosts, await read(counted, hosts)) }
    : null;
  const shown = (await sortHosts(facts, hosts, query.order || "host")).slice(query.offset, query.offset + query.limit);
  const cells: [string, Values][] = [];
  for (const path of columns) {
    cells.push([path.text, await (query.facts?.length ? read(path, shown) : facts.read(path, shown))]);
  }

  const results = shown.map((host) => ({
    host: host.name,
    host_id: host.id,
    environment: host.environment || null,
    gathered: iso(host.gathered),
    retired: host.retired,
    facts: Object.fromEntries(cells.map(([name, values]) => [name, values.get(host)?.value ?? null])),
  }));
  return { count: hosts.length, facts: columns.map(({ text }) => text), unknown: [...unknown], counts, results };
}
