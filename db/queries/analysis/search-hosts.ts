/** Hosts by name and by their latest facts. */
import { and, eq, sql } from "drizzle-orm";
import { openBody, openContent, readBodies } from "../../bodies.ts";
import { hasWords } from "../../engine/search-index.ts";
import { among } from "../../engine/sql.ts";
import { UserError } from "../../model/errors.ts";
import { flattenFacts } from "../../model/facts.ts";
import type { Json } from "../../model/json.ts";
import { globOf, narrowingTerms, type SearchQuery, type Term, termOf } from "../../model/search-query.ts";
import { type Snippet, snippetOf } from "../../model/snippet.ts";
import { fold, searchableText } from "../../model/words.ts";
import { hosts, latestHosts, playbooks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { iso } from "./scope.ts";
import { runCondition, timeCondition } from "./search-filters.ts";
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

/** Each host's newest row that has facts, among those that the index and the qualifiers leave. */
async function candidates(reader: Reader, { terms, qualifiers }: SearchQuery, names: HostName[], tests: FactTest[]) {
  const withFacts = sql`coalesce(
    (select h.id from ${hosts} h where h.id = ${latestHosts.hostId} and h.facts_id is not null),
    (select h.id from ${hosts} h where h.key = ${latestHosts.key} and h.facts_id + 0 is not null order by h.playbook_id desc limit 1),
    ${latestHosts.hostId})`;
  const inFacts = (term: Term) => hasWords(reader, hosts.factsId, term);
  const inName = ({ pattern }: Term) =>
    among(
      reader,
      sql`${hosts.key} + 0`,
      names.filter(({ folded }) => pattern.test(folded)).map(({ key }) => key),
    );
  return reader.db
    .select({
      id: hosts.id,
      key: hosts.key,
      factsId: hosts.factsId,
      varying: hosts.factsVarying,
      run: hosts.playbookId,
      seen: latestHosts.started,
    })
    .from(latestHosts)
    .innerJoin(hosts, eq(hosts.id, withFacts))
    .where(
      and(
        among(
          reader,
          latestHosts.key,
          names.map(({ key }) => key),
        ),
        timeCondition(qualifiers, latestHosts.started),
        runCondition(qualifiers) &&
          sql`exists (select 1 from ${hosts} h join ${playbooks} on ${playbooks.id} = h.playbook_id
          where h.key = ${latestHosts.key} and ${runCondition(qualifiers)})`,
        ...narrowingTerms(terms).map((term) => sql`(${inName(term)} or ${inFacts(term)})`),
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
    const stored = await readBodies(
      reader,
      step.map(({ factsId }) => factsId),
    );
    for (const { id, key, factsId, varying, run, seen } of step) {
      const [name, data] = [nameOf.get(key), stored.get(factsId ?? 0)];
      if (!name || hits.length === limit) continue;
      const stable = data && query.terms.length ? openBody(data) : null;
      const found = match(name, stable, () => (data ? openContent(data, varying) : null), query.terms, tests);
      if (found) hits.push({ key, host: name.name, host_id: id, playbook_id: run, last_seen: iso(seen), ...found });
    }
  }
  return hits;
}
