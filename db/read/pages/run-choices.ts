/** Runs for the comparison's pickers. */
import { and, desc, eq, or, type SQL, sql } from "drizzle-orm";
import { among, contains } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId, pick } from "../../model/collections.ts";
import { dayName, daysAfter, exactTime, isDate, midnight } from "../../model/time/calendar.ts";
import { playbooks } from "../../schema/index.ts";
import { conditionOf } from "../filters/filter.ts";
import { RUN_FILTERS } from "../filters/runs.ts";
import { runTitle } from "./columns.ts";

const MAX_CHOICES = 20;
const MAX_WORDS = 10;

export interface RunChoice {
  value: string;
  text: string;
}

async function choices({ db }: Reader, where: SQL | undefined, zone: string) {
  const runs = await db
    .select({ ...pick(playbooks, ["id", "status", "started", "environment", "checkMode"]), title: runTitle })
    .from(playbooks)
    .where(where)
    .orderBy(desc(playbooks.started), desc(playbooks.id))
    .limit(MAX_CHOICES);
  return runs.map(({ id, status, started, environment, checkMode, title }) => {
    const time = exactTime(started, zone);
    const parts = [
      `#${id} ${title.slice(0, 60)}`,
      environment.split("/").at(-1),
      checkMode ? `${status}, check mode` : status,
      `${dayName(time)}, ${time.slice(11, 16)}`,
    ];
    return { id, value: String(id), text: parts.filter(Boolean).join(" · ") };
  });
}

/** The text of each run that there is. */
export async function describeRuns(reader: Reader, ids: (number | undefined)[], zone: string) {
  const given = ids.filter((id) => id !== undefined);
  const found = byId(await choices(reader, among(reader, playbooks.id, given), zone));
  return ids.map((id) => found.get(id ?? 0)?.text);
}

function hasWord(reader: Reader, word: string, zone: string): SQL | undefined {
  if (/^#\d{1,15}$/.test(word)) return eq(playbooks.id, Number(word.slice(1)));
  if (isDate(word)) {
    const day = { since: midnight(word, zone), until: midnight(daysAfter(word, 1), zone) - 1 };
    return conditionOf(reader, RUN_FILTERS, day);
  }
  const { name, relativePath, project, environment, status, user, gitBranch, gitCommit } = playbooks;
  const texts = [name, relativePath, project, environment, status, user, gitBranch];
  return or(
    ...texts.map((column) => contains(column, word)),
    contains(sql`'^' || ${gitCommit}`, `^${word}`),
    RUN_FILTERS.label.where(word, reader, {}),
  );
}

/** The newest runs that have all the words. The run of that id comes first, then those of the `other` run's playbook. */
export async function findRunChoices(reader: Reader, typed: string, other: number | undefined, zone: string) {
  const words = typed.split(/\s+/).filter(Boolean).slice(0, MAX_WORDS);
  const matching = and(...words.map((word) => hasWord(reader, word, zone)));
  const lists = [
    /^\s*\d{1,15}\s*$/.test(typed) ? await choices(reader, eq(playbooks.id, Number(typed)), zone) : [],
    other ? await choices(reader, and(conditionOf(reader, RUN_FILTERS, { same: other }), matching), zone) : [],
    await choices(reader, matching, zone),
  ];
  return [...byId(lists.flat()).values()].map(({ value, text }): RunChoice => ({ value, text }));
}
