/** The figures behind /metrics. All come from the counts on runs; none reads a result. */
import { count, eq, ne, sql } from "drizzle-orm";
import { total } from "../engine/sql.ts";
import type { Reader } from "../engine/store.ts";
import { SETTINGS_RULE } from "../model/notifications.ts";
import { RESULT_OUTCOMES, type ResultOutcome } from "../model/status.ts";
import { waitingDeliveries } from "../notifications/deliveries.ts";
import { outbox, playbooks, runTotals } from "../schema/index.ts";

/** Each playbook is a series in Prometheus, so only the most recently run have one. */
const MAX_PLAYBOOKS = 200;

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
      project: playbooks.project,
      environment: playbooks.environment,
      template: playbooks.template,
      status: playbooks.status,
      started: playbooks.started,
      duration: playbooks.duration,
      changed: playbooks.changed,
      place:
        sql<number>`row_number() over (partition by ${playbooks.historyKey} order by ${playbooks.started} desc)`.as(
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
    .limit(MAX_PLAYBOOKS);

  return { byStatus, lastRuns };
}

/** The messages that are not delivered yet: those of PLAYTRAIL_WEBHOOK_URL, and those of the stored rules. */
export async function waitingNotifications(reader: Reader): Promise<{ webhooks: number; ofRules: number }> {
  // First, so that an event which becomes a message meanwhile is not missed.
  const [events] = await reader.db.select({ count: count() }).from(outbox).where(sql`due is not null`);
  const rules = await waitingDeliveries(reader);
  const ofRules = rules.filter((id) => id !== SETTINGS_RULE.id).length;
  return { webhooks: (events?.count ?? 0) + rules.length - ofRules, ofRules };
}
