/** A search's terms and qualifiers as conditions on `results`. */

import { type AnyColumn, and, gte, inArray, lte, or, type SQL, sql } from "drizzle-orm";
import { bodiesWithWords, hasWords } from "../../engine/search-index.ts";
import { among, contains, equalsIgnoringCase } from "../../engine/sql.ts";
import { UserError } from "../../model/errors.ts";
import { narrowingTerms, type SearchQuery, type Term } from "../../model/search-query.ts";
import { RESULT_OUTCOMES } from "../../model/status.ts";
import { hosts, playbooks, results, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { hasOutcome } from "../outcomes.ts";
import { momentOf, ofPlaybook, unindexed, withLabel } from "./scope.ts";
import { type HostName, hostIdsOf, tasksNamed } from "./search-names.ts";

/** Up to this many bodies are passed on as a list, from which the planner can tell that a word is rare. */
const LISTED_BODIES = 5000;

/** With `indexed` false the condition can only filter, so that the walk in time order leads. */
export type Condition = (indexed: boolean) => SQL | undefined;

const column = (of: AnyColumn, indexed: boolean) => (indexed ? of : unindexed(of));
const values = (given: string[] | undefined) => given?.flatMap((value) => value.split(",")).filter(Boolean) ?? [];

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

/** `copy` also finds ansible.builtin.copy, and the other way round. */
function named(of: AnyColumn, name: string): SQL | undefined {
  const short = name.replace(/^ansible\.(builtin|legacy)\./, "");
  return or(equalsIgnoringCase(of, short), contains(sql`${of} || ' '`, `.${short} `));
}

/** A condition on `playbooks`, or none. */
export function runCondition({ label, playbook }: SearchQuery["qualifiers"]): SQL | undefined {
  // In a search a number means that run alone.
  const run = (value: string) =>
    /^\d{1,15}$/.test(value) ? sql`${playbooks.id} = ${Number(value)}` : ofPlaybook(value);
  return and(or(...(label ?? []).map(withLabel)), or(...values(playbook).map(run)));
}

export function timeCondition(
  { since = [], until = [] }: SearchQuery["qualifiers"],
  of: AnyColumn | SQL<number>,
): SQL | undefined {
  const time = sql<number>`${of}`;
  return and(
    ...since.map((value) => gte(time, momentOf("since", value))),
    ...until.map((value) => lte(time, momentOf("until", value))),
  );
}

/** A condition on the row that `reference` points to. */
function through(reference: AnyColumn, table: typeof hosts | typeof tasks | typeof playbooks, where: SQL): Condition {
  return (indexed) =>
    indexed
      ? sql`${reference} in (select ${table.id} from ${table} where ${where})`
      : sql`(select ${where} from ${table} where ${table.id} = ${reference})`;
}

export function qualifierConditions(
  reader: Reader,
  { qualifiers }: SearchQuery,
  hostKeys: number[] | null,
): { narrow: Condition[]; wide: Condition[] } {
  const wanted = outcomes(values(qualifiers.status));
  const ofRun = runCondition(qualifiers);
  const ofTask = and(
    or(...values(qualifiers.action).map((action) => named(tasks.action, action))),
    or(...values(qualifiers.role).map((role) => named(tasks.role, role))),
    or(...values(qualifiers.tag).map((tag) => contains(tasks.tags, JSON.stringify(tag)))),
  );
  const ofOutcome: Condition = (indexed) =>
    indexed ? hasOutcome(wanted) : inArray(sql`${results.outcome} || ''`, wanted);
  const everyday = wanted.some((outcome) => outcome === "ok" || outcome === "changed" || outcome === "skipped");
  const narrow: (Condition | null | false | undefined)[] = [
    wanted.length > 0 && !everyday && ofOutcome,
    hostKeys && through(results.hostId, hosts, among(reader, hosts.key, hostKeys)),
    ofRun && through(results.playbookId, playbooks, ofRun),
    ofTask && through(results.taskId, tasks, ofTask),
  ];
  return { narrow: narrow.filter((condition) => typeof condition === "function"), wide: everyday ? [ofOutcome] : [] };
}
