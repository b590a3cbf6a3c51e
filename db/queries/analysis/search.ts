/** Search over results and hosts. The index and SQL narrow; one rule, the same for both engines, decides. */
import { and, desc, eq, type SQL, sql } from "drizzle-orm";
import { openBody, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import { byId } from "../../model/collections.ts";
import { UserError } from "../../model/errors.ts";
import { parseSearch, type SearchQuery, type Term } from "../../model/search-query.ts";
import { type Snippet, snippetOf } from "../../model/snippet.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { fold, searchableText } from "../../model/words.ts";
import { bodies, hosts, playbooks, plays, results, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { iso, unindexed } from "./scope.ts";
import { type Condition, qualifierConditions, termConditions, timeCondition } from "./search-filters.ts";
import { type HostHit, searchHosts } from "./search-hosts.ts";
import { hostNames, matchingGlobs } from "./search-names.ts";

/** What is common is found among the newest results by walking them. What is not, is rare enough to look up. */
const WALKED = 20_000;
const CANDIDATES_PER_STEP = 200;
const SLICE = 100;
/** One request examines no more than this. `next` goes on from there. */
const BUDGET = { candidates: 5000, characters: 64_000_000 };
const HOSTS_BESIDE_RESULTS = 10;

export interface ResultHit extends Snippet {
  result_id: number;
  playbook_id: number;
  playbook: string;
  play: string;
  task_id: number;
  task: string;
  host_id: number;
  host: string;
  outcome: ResultOutcome;
  started: string;
  /** Where the snippet is from. */
  field: "content" | "task" | "play" | "host";
}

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
    and(olderThan(place, by), timeCondition(query.qualifiers, by));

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
    .where(
      among(
        reader,
        results.id,
        places.map(({ id }) => id),
      ),
    );
  return byId(rows);
}

async function searchResults(reader: Reader, steps: AsyncGenerator<Place[]>, terms: Term[], limit: number) {
  const hits: ResultHit[] = [];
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
          if (hits.length === limit) return { results: hits, next: last };
          const name = content.snippet ? undefined : terms.map(inName).find(Boolean);
          const shown = name
            ? snippetOf(name.text, name.folded, terms)
            : (content.snippet ?? { snippet: row.summary ?? "", highlights: [] });
          hits.push({
            result_id: place.id,
            ...row.hit,
            started: iso(place.started),
            field: name?.field ?? "content",
            ...shown,
          });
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

export async function search(
  reader: Reader,
  typed: string,
  { limit, cursor }: { limit: number; cursor?: string },
): Promise<SearchPage> {
  const query = parseSearch(typed);
  const { terms, qualifiers } = query;
  const page: SearchPage = { results: [], next: null, hosts: [], more_hosts: false };
  const start = parseCursor(cursor);
  if (!terms.length && !Object.keys(qualifiers).length) return page;

  const allNames = await hostNames(reader);
  let names = qualifiers.host ? matchingGlobs(allNames, qualifiers.host) : allNames;
  const aboutResults = qualifiers.status || qualifiers.action || qualifiers.role || qualifiers.tag;
  const hostsOnly = qualifiers.fact && !terms.length && !aboutResults;
  if (!start && !aboutResults && (terms.length || qualifiers.fact)) {
    const most = hostsOnly ? limit : HOSTS_BESIDE_RESULTS;
    const found = await searchHosts(reader, query, names, most + 1);
    page.hosts = found.slice(0, most).map(({ key: _key, ...hit }) => hit);
    page.more_hosts = found.length > most;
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
    limit,
  );
  return { ...page, results: hits, next: next ? `${next.started}-${next.id}` : null };
}
