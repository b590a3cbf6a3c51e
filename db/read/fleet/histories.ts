/** Each playbook in each environment, with its newest runs and the one that tells its state. */
import { and, desc, eq, inArray, ne, type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId, pick, pluck } from "../../model/collections.ts";
import type { ScopeName } from "../../model/filter-values.ts";
import { hosts, playbooks } from "../../schema/index.ts";
import { ofPlaybook } from "../analysis/scope.ts";
import { conditionOf } from "../filters/filter.ts";
import { inGroup, RUN_FILTERS } from "../filters/runs.ts";
import { distinctValues, isFinished, newestIds, RECENT_RUN, type RecentRun, readRecent } from "./recent-runs.ts";

/** Enough to learn a rhythm from. */
export const RUNS_READ = 30;

export interface OverviewScope extends Partial<Record<ScopeName, string>> {
  /** A run's id, which stands for its playbook and environment, or a part of a playbook's path or name. */
  playbook?: string;
}

/** A condition on a playbook's newest run. A label or a group may be that of any of its runs. */
function inScope(reader: Reader, { playbook, project, environment, label, group }: OverviewScope): SQL | undefined {
  const member = group ? inGroup(group) : undefined;
  const ofAnyRun = and(
    conditionOf(reader, RUN_FILTERS, { label: label || undefined }),
    member && sql`exists (select 1 from ${hosts} where ${hosts.playbookId} = ${playbooks.id} and ${member})`,
  );
  return and(
    ne(playbooks.kind, "adhoc"),
    conditionOf(reader, RUN_FILTERS, {
      ...ofPlaybook(playbook),
      project: project || undefined,
      environment: environment || undefined,
    }),
    ofAnyRun && sql`(select 1 from ${playbooks} where ${playbooks.historyKey} = hop.value and ${ofAnyRun} limit 1) = 1`,
  );
}

const sameHistory = sql`run.key = playbooks.key and run.check_mode = playbooks.check_mode`;
const FAILED = sql`run.status in ('failed', 'expired')`;
const COMPLETED = sql`run.status || '' = 'completed'`;

/** The start of the first run of this kind since the last of the other. */
const streak = (same: SQL, other: SQL): SQL => sql`(
  select run.started from ${playbooks} run where ${sameHistory} and ${same} and run.started > coalesce((
    select run.started from ${playbooks} run where ${sameHistory} and ${other} and run.started < playbooks.started
    order by run.started desc limit 1), -1)
  order by run.started limit 1)`;

function describe(reader: Reader, ids: number[]) {
  return reader.db
    .select({
      ...RECENT_RUN,
      ...pick(playbooks, ["name", "relativePath", "project", "environment", "template", "user", "sudoUser"]),
      ...pick(playbooks, ["gitCommit", "gitDirty", "gitRemote"]),
      since: sql<number | null>`case when playbooks.status = 'completed' then ${streak(COMPLETED, FAILED)}
        else ${streak(FAILED, COMPLETED)} end`,
    })
    .from(playbooks)
    .where(among(reader, playbooks.id, ids));
}

/** The last real run that finished. Only a playbook that has none goes by a check run, or by one that is going on. */
async function decidingRun({ db }: Reader, key: number, runs: RecentRun[]): Promise<RecentRun | undefined> {
  const recent = runs.find((run) => isFinished(run) && !run.checkMode);
  if (recent || runs.length < RUNS_READ) return recent ?? runs.find(isFinished) ?? runs[0];
  const { historyKey, checkMode, status, started } = playbooks;
  const [older] = await db
    .select(RECENT_RUN)
    .from(playbooks)
    .where(and(eq(historyKey, key), eq(checkMode, false), inArray(status, ["completed", "failed", "expired"])))
    .orderBy(desc(started))
    .limit(1);
  return older ?? runs.find(isFinished) ?? runs[0];
}

export async function readHistories(reader: Reader, scope: OverviewScope) {
  const own = sql`run.key = hop.value`;
  const heads = await reader.rows<{ key: number; kind: string; ids: string | null }>(sql`
    ${distinctValues("key")}
    select hop.value as key, ${playbooks.kind}, ${newestIds(own, RUNS_READ)} as ids from hop cross join ${playbooks}
    where ${playbooks.id} = (select run.id from ${playbooks} run where ${own} order by run.started desc limit 1)
      and ${inScope(reader, scope)}`);
  const recent = await readRecent(reader, pluck(heads, "ids"));
  const histories = [];
  for (const [at, { key, kind }] of heads.entries()) {
    const runs = recent[at] ?? [];
    histories.push({ key, runs, isPull: kind === "pull", lastId: (await decidingRun(reader, key, runs))?.id ?? 0 });
  }
  const described = byId(await describe(reader, pluck(histories, "lastId")));
  return histories.flatMap(({ lastId, ...history }) => {
    const last = described.get(lastId);
    return last ? [{ ...history, last }] : [];
  });
}

export type PlaybookHistory = Awaited<ReturnType<typeof readHistories>>[number];
