/** The figures behind /metrics. All come from the counts on runs; none reads a result. */
import { count, eq, ne, sql } from "drizzle-orm";
import { total } from "../engine/sql.ts";
import { RESULT_OUTCOMES, type ResultOutcome } from "../model/status.ts";
import { announcements, playbooks, runTotals } from "../schema/index.ts";
import type { Reader } from "../store.ts";

/** Each playbook is a series in Prometheus, so only the most recently run have one. */
const MOST_PLAYBOOKS = 200;

export async function storedFigures(reader: Reader) {
  const outcomes = Object.fromEntries(RESULT_OUTCOMES.map((outcome) => [outcome, total(runTotals[outcome])]));
  const byStatus = await reader.db
    .select({
      status: runTotals.status,
      runs: total(runTotals.runs),
      ...(outcomes as Record<ResultOutcome, ReturnType<typeof total>>),
    })
    .from(runTotals)
    .groupBy(runTotals.status);

  const ranked = reader.db
    .select({
      playbook: playbooks.relativePath,
      status: playbooks.status,
      started: playbooks.started,
      duration: playbooks.duration,
      changed: playbooks.changed,
      place:
        sql<number>`row_number() over (partition by ${playbooks.relativePath} order by ${playbooks.started} desc)`.as(
          "place",
        ),
    })
    .from(playbooks)
    .where(sql`${ne(playbooks.status, "running")} and ${ne(playbooks.kind, "adhoc")} and not ${playbooks.checkMode}`)
    .as("ranked");
  const lastRuns = await reader.db
    .select()
    .from(ranked)
    .where(eq(ranked.place, 1))
    .orderBy(sql`${ranked.started} desc`)
    .limit(MOST_PLAYBOOKS);

  const [waiting] = await reader.db.select({ count: count() }).from(announcements).where(sql`due is not null`);
  return { byStatus, lastRuns, webhooksWaiting: waiting?.count ?? 0 };
}
