/** The machines that run one playbook through `ansible-pull`, each by its latest run. */
import { and, type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId, groups, pick, pluck } from "../../model/collections.ts";
import { LOCAL_NAMES } from "../../model/identity.ts";
import { hosts, latestHosts, playbooks } from "../../schema/index.ts";
import { inGroup } from "../filters/runs.ts";
import { distinctValues, isFinished, newestIds, type RecentRun, readRecent } from "./recent-runs.ts";

/** Enough to look past a run that is going on, and a check run before it. */
const RUNS_LOOKED_AT = 3;

/** Of the host that is a run's machine itself, if the inventory names it. As a subquery, it goes by the index. */
const ofOwnHost = <Value>(column: SQL): SQL<Value | null> => sql`(
  select ${column} from ${hosts} own
  where own.playbook_id = playbooks.id and own.results > 0 and own.name not in ${LOCAL_NAMES}
  order by own.name limit 1)`;

/** A column for a query on `playbooks`. */
export const OWN_HOST_NAME = ofOwnHost<string>(sql`own.name`);
const OWN_HOST_RETIRED = ofOwnHost<number>(sql`(select retired from ${latestHosts} latest where latest.key = own.key)`);

export const ofMachine = (historyKey: number, machineKey: SQL | number): SQL =>
  sql`run.key = ${historyKey} and run.machine_key = ${machineKey}`;

export interface Machine {
  key: number;
  name: string;
  /** When its newest run began. */
  started: number;
  /** The run that tells its state. */
  last: RecentRun;
}

/** Newest first, without those that are retired. */
export async function machinesOf(reader: Reader, historyKey: number, group?: string): Promise<Machine[]> {
  const lists = await reader.rows<{ key: number; ids: string | null }>(sql`
    ${distinctValues("machine_key", sql`run.key = ${historyKey}`)}
    select value as key, ${newestIds(ofMachine(historyKey, sql`hop.value`), RUNS_LOOKED_AT)} as ids
    from hop where value is not null`);
  const recent = await readRecent(reader, pluck(lists, "ids"));
  const found = lists.flatMap(({ key }, at) => {
    const runs = recent[at] ?? [];
    const last = runs.find((run) => isFinished(run) && !run.checkMode) ?? runs.find(isFinished) ?? runs[0];
    return last ? [{ key, last, started: runs[0]?.started ?? last.started }] : [];
  });

  const runIds = found.map(({ last }) => last.id);
  const member = group ? inGroup(group) : undefined;
  const inScope =
    member && sql`exists (select 1 from ${hosts} where ${hosts.playbookId} = ${playbooks.id} and ${member})`;
  const runs = await reader.db
    .select({ ...pick(playbooks, ["id", "controller", "results"]), name: OWN_HOST_NAME, retired: OWN_HOST_RETIRED })
    .from(playbooks)
    .where(and(among(reader, playbooks.id, runIds), inScope));
  const runOf = byId(runs);
  const machines = found
    .sort((a, b) => b.started - a.started)
    .flatMap((machine) => {
      const run = runOf.get(machine.last.id);
      return run ? [{ ...machine, run }] : [];
    });

  // A run that ended before it reached its host goes by its controller, and so may look like a second machine.
  return groups(machines, ({ run }) => run.controller).flatMap((same) => {
    const [newest] = same;
    const reached = same.filter(({ run }) => run.results > 0);
    const [only] = reached.length === 1 ? reached : [];
    const standIn = { ...newest, run: only?.run ?? newest.run };
    const kept = newest.run.results ? reached : [standIn, ...(only ? [] : reached)];
    return kept
      .filter(({ run }) => run.retired === null)
      .map(({ key, started, last, run }) => ({ key, started, last, name: run.name ?? run.controller ?? "localhost" }));
  });
}
