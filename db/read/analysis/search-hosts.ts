/** Hosts by name and by their latest facts. */

import { and, eq, sql } from "drizzle-orm";
import { openBody, openContent } from "../../bodies.ts";
import { hasWords } from "../../engine/search-index.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import type { Json } from "../../model/codec/json.ts";
import { groupBy, pluck } from "../../model/collections.ts";
import { UserError } from "../../model/errors.ts";
import { flattenFacts } from "../../model/facts.ts";
import { mergeFacts } from "../../model/fleet/module-facts.ts";
import { globOf, narrowingTerms, type SearchQuery, type Term, termOf } from "../../model/search/query.ts";
import { type Snippet, snippetOf } from "../../model/search/snippet.ts";
import { fold, searchableText } from "../../model/search/words.ts";
import { iso } from "../../model/time/calendar.ts";
import { bodies, factSources, hosts, latestHosts, playbooks } from "../../schema/index.ts";
import { HOST_FILTERS } from "../filters/hosts.ts";
import { anyOf, runCondition, timeCondition } from "./search-filters.ts";
import type { HostName } from "./search-names.ts";

const FACTS_PER_STEP = 100;

interface FactTest {
  /** Words that the facts must hold. */
  narrowing: Term[];
  /** The fact that passes, as "name: value". */
  find(facts: Map<string, string>): string | undefined;
  highlight: Term;
}

/** `name=value` or `name` alone. The value may hold `*`; for a list, one member is enough. */
function factTest(text: string): FactTest {
  const [, name, value] = /^([^=]+)(?:=(.*))?$/s.exec(text) ?? [];
  if (!name) throw new UserError("fact: needs a name, as in fact:ansible_distribution=Debian");
  const short = (path: string) => fold(path).replace(/^ansible_(facts\.)?/, "");
  const [wanted, glob] = [short(name), globOf(value ?? "*")];
  const members = (stored: string): string[] =>
    /^\[.*\]$/s.test(stored)
      ? stored
          .slice(1, -1)
          .split(",")
          .map((item) => item.replace(/^"|"$/g, ""))
      : [];
  const passes = ([path, stored]: [string, string]) =>
    (short(path) === wanted || (value === undefined && short(path).startsWith(`${wanted}.`))) &&
    [stored, ...members(stored)].some((candidate) => glob.test(fold(candidate)));
  // The index leaves out gauges, booleans and empty values, so only a value with letters can narrow.
  const indexed =
    value && /\p{L}/u.test(value) && !/^(true|false|null)$|\*/i.test(value) && !wanted.startsWith("date_time");
  return {
    narrowing: indexed ? [termOf(value, false)] : [],
    find: (facts) => [...facts].find(passes)?.join(": "),
    highlight: termOf(value?.replaceAll("*", "") || wanted, false),
  };
}

export interface HostHit extends Snippet {
  host: string;
  host_id: number;
  playbook_id: number;
  last_seen: string;
  /** Where the snippet is from. */
  field: "name" | "facts";
}

function match(name: HostName, stable: Json, whole: () => Json, terms: Term[], tests: FactTest[]) {
  const rest = terms.filter(({ pattern }) => !pattern.test(name.folded));
  if (!rest.length && !tests.length) return { field: "name" as const, ...snippetOf(name.name, name.folded, terms) };
  const flat = tests.length ? flattenFacts(whole(), { steady: false }) : new Map();
  const passed = tests.map((test) => test.find(flat));
  if (passed.includes(undefined)) return null;
  const text = rest.length ? searchableText(stable) : passed.join(", ");
  const folded = fold(text);
  if (!rest.every(({ pattern }) => pattern.test(folded))) return null;
  return {
    field: "facts" as const,
    ...snippetOf(text, folded, rest.length ? rest : tests.map((test) => test.highlight)),
  };
}

/** By the host's key, the rows that hold its latest facts, oldest first. Packages may be from another run than the rest. */
async function factsOf(reader: Reader, keys: number[]) {
  const rows = await reader.db
    .select({ id: hosts.id, key: hosts.key, run: hosts.playbookId, data: bodies.data, volatile: hosts.factsVolatile })
    .from(hosts)
    .innerJoin(factSources, eq(factSources.hostId, hosts.id))
    .innerJoin(bodies, eq(bodies.id, hosts.factsId))
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(among(reader, hosts.key, keys))
    .orderBy(playbooks.started, hosts.id);
  return groupBy(rows, ({ key }) => key);
}

/** Each host's latest row, among those that the index and the qualifiers leave. */
async function candidates(reader: Reader, query: SearchQuery, names: HostName[], tests: FactTest[]) {
  const ofRun = runCondition(reader, query);
  const inFacts = (term: Term) =>
    sql`${latestHosts.key} + 0 in (select source.key from ${factSources} cross join ${hosts} source
      where source.id = ${factSources.hostId} and ${hasWords(reader, factSources.bodyId, term)})`;
  const inName = ({ pattern }: Term) =>
    among(
      reader,
      sql`${hosts.key} + 0`,
      names.filter(({ folded }) => pattern.test(folded)).map(({ key }) => key),
    );
  return reader.db
    .select({ id: hosts.id, key: hosts.key, run: hosts.playbookId, seen: latestHosts.started })
    .from(latestHosts)
    .innerJoin(hosts, eq(hosts.id, latestHosts.hostId))
    .where(
      and(
        among(reader, latestHosts.key, pluck(names, "key")),
        timeCondition(reader, query, latestHosts.started),
        anyOf(reader, HOST_FILTERS.group, query.qualifiers.group),
        ofRun &&
          sql`exists (select 1 from ${hosts} h join ${playbooks} on ${playbooks.id} = h.playbook_id
          where h.key = ${latestHosts.key} and ${ofRun})`,
        ...narrowingTerms(query.terms).map((term) => sql`(${inName(term)} or ${inFacts(term)})`),
        ...narrowingTerms(tests.flatMap(({ narrowing }) => narrowing)).map(inFacts),
      ),
    )
    .orderBy(hosts.name);
}

/** In order of name. Stops at `limit`. */
export async function searchHosts(reader: Reader, query: SearchQuery, names: HostName[], limit: number) {
  const tests = (query.qualifiers.fact ?? []).map(factTest);
  const rows = await candidates(reader, query, names, tests);
  const nameOf = new Map(names.map((name) => [name.key, name]));
  const hits: (HostHit & { key: number })[] = [];
  for (let at = 0; at < rows.length && hits.length < limit; at += FACTS_PER_STEP) {
    const step = rows.slice(at, at + FACTS_PER_STEP);
    const stored = await factsOf(reader, pluck(step, "key"));
    for (const latest of step) {
      const { key, seen } = latest;
      const name = nameOf.get(key);
      if (!name || hits.length === limit) continue;
      const sources = stored.get(key) ?? [];
      const stable = query.terms.length ? mergeFacts(sources.map(({ data }) => openBody(data))) : null;
      const whole = () => mergeFacts(sources.map(({ data, volatile }) => openContent(data, volatile)));
      const found = match(name, stable, whole, query.terms, tests);
      const { id, run } = sources.at(-1) ?? latest;
      if (found) hits.push({ key, host: name.name, host_id: id, playbook_id: run, last_seen: iso(seen), ...found });
    }
  }
  return hits;
}
