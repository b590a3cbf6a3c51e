/** Search over results and hosts. The index and SQL find candidates, and the terms' patterns then check each one. */

import { and, desc, eq, type SQL, sql } from "drizzle-orm";
import { openBody, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId, pluck } from "../../model/collections.ts";
import { UserError } from "../../model/errors.ts";
import { SCOPE_NAMES, type Scopes } from "../../model/filter-values.ts";
import { parseSearch, type SearchQuery, type Term } from "../../model/search/query.ts";
import { type Snippet, snippetOf } from "../../model/search/snippet.ts";
import { fold, searchableText } from "../../model/search/words.ts";
import { iso } from "../../model/time/calendar.ts";
import { bodies, hosts, playbooks, plays, results, tasks } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { type Condition, qualifierConditions, termConditions, timeCondition } from "./search-filters.ts";
import { HitList, type ResultHit } from "./search-hits.ts";
import { type HostHit, searchHosts } from "./search-hosts.ts";
import { hostNames, matchingGlobs } from "./search-names.ts";

/** This many of the newest results are read in order, which finds common terms. Older ones are looked up by index. */
const WALKED = 20_000;
const CANDIDATES_PER_STEP = 200;
const SLICE = 100;
/** One request examines no more than this. `next` goes on from there. */
const BUDGET = { candidates: 5000, characters: 64_000_000 };
const HOSTS_BESIDE_RESULTS = 10;

export interface SearchPage {
  results: ResultHit[];
  /** Pass it as `cursor` for older results. Null at the end. */
  next: string | null;
  /** On the first page only. */
  hosts: HostHit[];
  more_hosts: boolean;
}

type Place = { started: number; id: number };

const olderThan = (place: Place | undefined, time: SQL): SQL | undefined =>
  place && sql`${time} <= ${place.started} and (${time} < ${place.started} or ${unindexed(results.id)} < ${place.id})`;

/** Candidates, newest first, a step at a time. */
async function* candidates(
  reader: Reader,
  query: SearchQuery,
  conditions: Condition[],
  start?: Place,
): AsyncGenerator<Place[]> {
  const [time, hiddenTime] = [sql<number>`${results.started}`, unindexed(results.started)];
  const newest = (by: SQL, where: SQL | undefined) =>
    reader.db
      .select({ started: results.started, id: results.id })
      .from(results)
      .where(where)
      .orderBy(desc(by), desc(results.id));
  const within = (place: Place | undefined, by: SQL<number>) =>
    and(olderThan(place, by), timeCondition(reader, query, by));

  const [edge] = conditions.length ? await newest(time, within(start, time)).limit(1).offset(WALKED) : [];
  let place = start;
  for (;;) {
    const walked = and(
      within(place, time),
      edge && sql`${time} >= ${edge.started}`,
      ...conditions.map((condition) => condition(false)),
    );
    const step = await newest(time, walked).limit(CANDIDATES_PER_STEP);
    yield step;
    place = step.at(-1) ?? place;
    if (step.length < CANDIDATES_PER_STEP) break;
  }
  if (!edge) return;
  // The first condition is likely the narrowest.
  const lookedUp = conditions.map((condition, at) => condition(at === 0));
  const older = await newest(
    hiddenTime,
    and(within(place, hiddenTime), sql`${hiddenTime} < ${edge.started}`, ...lookedUp),
  ).limit(BUDGET.candidates);
  for (let at = 0; at < older.length; at += CANDIDATES_PER_STEP) yield older.slice(at, at + CANDIDATES_PER_STEP);
}

async function describe(reader: Reader, places: Place[]) {
  const rows = await reader.db
    .select({
      id: results.id,
      bodyId: results.bodyId,
      summary: bodies.summary,
      hit: {
        playbook_id: playbooks.id,
        playbook: playbooks.relativePath,
        play: plays.name,
        task_id: tasks.id,
        task: tasks.name,
        host_id: hosts.id,
        host: hosts.name,
        outcome: results.outcome,
      },
    })
    .from(results)
    .innerJoin(bodies, eq(bodies.id, results.bodyId))
    .innerJoin(tasks, eq(tasks.id, results.taskId))
    .innerJoin(plays, eq(plays.id, tasks.playId))
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .innerJoin(playbooks, eq(playbooks.id, results.playbookId))
    .where(among(reader, results.id, pluck(places, "id")));
  return byId(rows);
}

async function searchResults(reader: Reader, steps: AsyncGenerator<Place[]>, terms: Term[], found: HitList) {
  const { hits } = found;
  const contents = new Map<number, { has: boolean[]; snippet: Snippet | null }>();
  const spent = { candidates: 0, characters: 0 };
  const examine = (data: Buffer | undefined) => {
    const text = data ? searchableText(openBody(data)) : "";
    const folded = fold(text);
    spent.characters += text.length;
    const has = terms.map(({ pattern }) => pattern.test(folded));
    return { has, snippet: has.includes(true) ? snippetOf(text, folded, terms) : null };
  };

  let last: Place | undefined;
  for await (const step of steps) {
    // In slices, because the first candidates usually fill the page.
    for (let at = 0; at < step.length; at += SLICE) {
      const slice = step.slice(at, at + SLICE);
      const rows = await describe(reader, slice);
      const unseen = [...rows.values()].map(({ bodyId }) => bodyId).filter((id) => terms.length && !contents.has(id));
      const stored = await readBodies(reader, unseen);
      for (const place of slice) {
        const row = rows.get(place.id);
        if (!row) continue;
        const content = contents.get(row.bodyId) ?? examine(stored.get(row.bodyId));
        contents.set(row.bodyId, content);
        const names = (["task", "play", "host"] as const).map((field) => ({
          field,
          text: row.hit[field],
          folded: fold(row.hit[field]),
        }));
        const inName = ({ pattern }: Term) => names.find(({ folded }) => pattern.test(folded));
        if (terms.every((term, index) => content.has[index] || inName(term))) {
          const name = content.snippet ? undefined : terms.map(inName).find(Boolean);
          const shown = name
            ? snippetOf(name.text, name.folded, terms)
            : (content.snippet ?? { snippet: row.summary ?? "", highlights: [] });
          const hit: ResultHit = {
            result_id: place.id,
            ...row.hit,
            started: iso(place.started),
            field: name?.field ?? "content",
            ...shown,
          };
          if (!found.add(hit)) return { results: hits, next: last };
        }
        last = place;
        if (++spent.candidates >= BUDGET.candidates || spent.characters >= BUDGET.characters)
          return { results: hits, next: last };
      }
    }
  }
  return { results: hits, next: undefined };
}

function parseCursor(cursor: string | undefined): Place | undefined {
  if (!cursor) return undefined;
  const [, started, id] = /^(\d{1,15})-(\d{1,15})$/.exec(cursor) ?? [];
  if (!started) throw new UserError("cursor: give the `next` of an earlier reply.");
  return { started: Number(started), id: Number(id) };
}

export interface SearchOptions extends Scopes {
  limit: number;
  cursor?: string;
  zone?: string;
  /** Equal hits of one task become one, and `limit` counts those. */
  folded?: boolean;
}

export async function search(
  reader: Reader,
  typed: string,
  { limit, cursor, zone, folded = false, ...scope }: SearchOptions,
): Promise<SearchPage> {
  const query = { ...parseSearch(typed), zone };
  const { terms, qualifiers } = query;
  const page: SearchPage = { results: [], next: null, hosts: [], more_hosts: false };
  const start = parseCursor(cursor);
  if (!terms.length && !Object.keys(qualifiers).length) return page;
  for (const name of SCOPE_NAMES) if (scope[name]) qualifiers[name] ??= [scope[name]];

  const allNames = await hostNames(reader);
  let names = qualifiers.host ? matchingGlobs(allNames, qualifiers.host) : allNames;
  const aboutResults = qualifiers.status || qualifiers.action || qualifiers.role || qualifiers.tag;
  const hostsOnly = qualifiers.fact && !terms.length && !aboutResults;
  if (!start && !aboutResults && (terms.length || qualifiers.fact)) {
    const maxHosts = hostsOnly ? limit : HOSTS_BESIDE_RESULTS;
    const found = await searchHosts(reader, query, names, maxHosts + 1);
    page.hosts = found.slice(0, maxHosts).map(({ key: _key, ...hit }) => hit);
    page.more_hosts = found.length > maxHosts;
  }
  if (hostsOnly) return page;

  if (qualifiers.fact) {
    const found = await searchHosts(reader, { terms: [], qualifiers: { fact: qualifiers.fact } }, names, names.length);
    const keys = new Set(found.map(({ key }) => key));
    names = names.filter(({ key }) => keys.has(key));
  }
  const hostKeys = qualifiers.host || qualifiers.fact ? names.map(({ key }) => key) : null;
  const { narrow, wide } = qualifierConditions(reader, query, hostKeys);
  const { rare, common } = await termConditions(reader, terms, allNames);
  const conditions = [...rare, ...narrow, ...common, ...wide];
  const { results: hits, next } = await searchResults(
    reader,
    candidates(reader, query, conditions, start),
    terms,
    new HitList(limit, folded),
  );
  return { ...page, results: hits, next: next ? `${next.started}-${next.id}` : null };
}
