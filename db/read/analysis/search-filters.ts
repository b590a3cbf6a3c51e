/** A search's terms and qualifiers as conditions on `results`. */

import { type AnyColumn, and, inArray, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { bodiesWithWords, hasWords } from "../../engine/search-index.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { UserError } from "../../model/errors.ts";
import { isWholeNumber, SCOPE_NAMES, splitValues } from "../../model/filter-values.ts";
import { narrowingTerms, type SearchQuery, type Term } from "../../model/search/query.ts";
import { RESULT_OUTCOMES } from "../../model/status.ts";
import { requireMoment } from "../../model/time/moment.ts";
import { hosts, playbooks, results, tasks } from "../../schema/index.ts";
import { conditionOf, type Filter, period, unindexed } from "../filters/filter.ts";
import { HOST_FILTERS } from "../filters/hosts.ts";
import { hasOutcome } from "../filters/results.ts";
import { RUN_FILTERS } from "../filters/runs.ts";
import { TASK_FILTERS } from "../filters/tasks.ts";
import { type HostName, hostIdsOf, tasksNamed } from "./search-names.ts";

/** Up to this many bodies are passed on as a list, from which the planner can tell that a word is rare. */
const LISTED_BODIES = 5000;

/** With `indexed` false the condition uses no index, so that the engine reads results in time order. */
export type Condition = (indexed: boolean) => SQL | undefined;

const column = (of: AnyColumn, indexed: boolean) => (indexed ? of : unindexed(of));

/** The terms that few bodies have, and the others. */
export async function termConditions(reader: Reader, all: Term[], names: HostName[]) {
  const terms = narrowingTerms(all);
  const taskIds = await tasksNamed(reader, terms);
  const conditions = { rare: [] as Condition[], common: [] as Condition[] };
  for (const [at, term] of terms.entries()) {
    const found = bodiesWithWords(reader, term);
    const bodyIds = (await reader.rows<{ id: number }>(sql`${found} limit ${LISTED_BODIES}`)).map(({ id }) => id);
    const hostIds = await hostIdsOf(
      reader,
      names.filter(({ folded }) => term.pattern.test(folded)),
    );
    const rare = bodyIds.length < LISTED_BODIES;
    conditions[rare ? "rare" : "common"].push((indexed) => {
      const listed = (of: AnyColumn, ids: number[]) =>
        ids.length ? among(reader, column(of, indexed), ids) : undefined;
      const inCommon = indexed ? sql`${results.bodyId} in (${found})` : hasWords(reader, results.bodyId, term);
      const inBody = rare ? listed(results.bodyId, bodyIds) : inCommon;
      return or(listed(results.taskId, taskIds[at] ?? []), listed(results.hostId, hostIds), inBody) ?? sql`false`;
    });
  }
  return conditions;
}

function outcomes(given: string[]) {
  return given.map((value) => {
    const outcome = RESULT_OUTCOMES.find((known) => known === value.toLowerCase());
    if (outcome) return outcome;
    throw new UserError(
      `status: takes ${RESULT_OUTCOMES.join(", ")}. To search for the text, quote it: "status:${value}"`,
    );
  });
}

export const anyOf = (reader: Reader, filter: Filter<"text">, values: string[] = []): SQL | undefined =>
  or(...values.map((value) => filter.where(value, reader, {})));

/** A condition on `playbooks`, or none. */
export function runCondition(reader: Reader, { qualifiers }: SearchQuery): SQL | undefined {
  // In a search a number means that run alone.
  const run = (value: string) =>
    conditionOf(reader, RUN_FILTERS, isWholeNumber(value) ? { id: [Number(value)] } : { name_or_relative_path: value });
  const scopes = SCOPE_NAMES.map((name) => anyOf(reader, RUN_FILTERS[name], qualifiers[name]));
  return and(...scopes, or(...splitValues(qualifiers.playbook).map(run)));
}

export function timeCondition(reader: Reader, { qualifiers, zone }: SearchQuery, time: SQLWrapper): SQL | undefined {
  const conditions = (["since", "until"] as const).flatMap((name) =>
    (qualifiers[name] ?? []).map((typed) => period(time)[name].where(requireMoment(name, typed, zone), reader, {})),
  );
  return and(...conditions);
}

/** A condition on the row that `reference` points to. */
function ofReferenced(
  reference: AnyColumn,
  table: typeof hosts | typeof tasks | typeof playbooks,
  where: SQL,
): Condition {
  return (indexed) =>
    indexed
      ? sql`${reference} in (select ${table.id} from ${table} where ${where})`
      : sql`(select ${where} from ${table} where ${table.id} = ${reference})`;
}

export function qualifierConditions(
  reader: Reader,
  query: SearchQuery,
  hostKeys: number[] | null,
): { narrow: Condition[]; wide: Condition[] } {
  const { qualifiers } = query;
  const wanted = outcomes(splitValues(qualifiers.status));
  const ofRun = runCondition(reader, query);
  const ofTask = and(
    ...(["action", "role", "tag"] as const).map((name) =>
      anyOf(reader, TASK_FILTERS[name], splitValues(qualifiers[name])),
    ),
  );
  const ofGroup = anyOf(reader, HOST_FILTERS.group, qualifiers.group);
  const ofOutcome: Condition = (indexed) =>
    indexed ? hasOutcome(wanted) : inArray(sql`${results.outcome} || ''`, wanted);
  const everyday = wanted.some((outcome) => outcome === "ok" || outcome === "changed" || outcome === "skipped");
  const narrow: (Condition | null | false | undefined)[] = [
    wanted.length > 0 && !everyday && ofOutcome,
    hostKeys && ofReferenced(results.hostId, hosts, among(reader, hosts.key, hostKeys)),
    ofGroup && ofReferenced(results.hostId, hosts, ofGroup),
    ofRun && ofReferenced(results.playbookId, playbooks, ofRun),
    ofTask && ofReferenced(results.taskId, tasks, ofTask),
  ];
  return { narrow: narrow.filter((condition) => typeof condition === "function"), wide: everyday ? [ofOutcome] : [] };
}
