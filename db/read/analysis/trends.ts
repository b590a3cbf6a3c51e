import { and, count, eq, sql } from "drizzle-orm";
import { countWhere, quotient, total } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { iso } from "../../model/time/calendar.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../model/time/duration.ts";
import { playbooks } from "../../schema/index.ts";
import { inScope, type Scope } from "./scope.ts";

const STEPS = [5 * SECOND, MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 30 * DAY];
const MAX_POINTS = 62;

/** Finished runs over time, in steps that suit their span. `utcOffset` (minutes east) says where a day begins. */
export async function trends(reader: Reader, scope: Scope, utcOffset = 0) {
  const finished = and(inScope(reader, scope), sql`${playbooks.status} <> 'running'`);
  const [span] = await reader.db
    .select({ length: sql<number | null>`max(${playbooks.started}) - min(${playbooks.started})` })
    .from(playbooks)
    .where(finished);
  const step = STEPS.find((candidate) => (span?.length ?? 0) / candidate < MAX_POINTS) ?? 365 * DAY;
  const shift = Math.trunc(utcOffset) * MINUTE;
  const slot = quotient(sql`${playbooks.started} + ${sql.raw(`(${shift})`)}`, step);
  const rows = await reader.db
    .select({
      slot,
      runs: count(),
      completed: countWhere(eq(playbooks.status, "completed")),
      duration: total(playbooks.duration),
      changed: total(sql`case when ${playbooks.checkMode} then 0 else ${playbooks.changed} end`),
    })
    .from(playbooks)
    .where(finished)
    .groupBy(sql`1`)
    .orderBy(sql`1`);
  const points = rows.map(({ slot, runs, completed, duration, changed }) => ({
    start: iso(slot * step - shift),
    runs,
    completed,
    success_rate: completed / runs,
    mean_duration_ms: Math.round(duration / runs),
    changed,
  }));
  return { step_ms: step, points };
}
