/** One playbook's hosts by its last runs, those in trouble first. */

import { and, gt, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { compareText, groupBy, pluck } from "../../model/collections.ts";
import { RUNS_SHOWN } from "../../model/fleet/states.ts";
import { hosts } from "../../schema/index.ts";
import { type HostState, hostState } from "../filters/hosts.ts";
import { inGroup } from "../filters/runs.ts";
import type { Page, Paging } from "../paging.ts";
import { ofMachine } from "./machines.ts";
import type { PlaybookStatus, Trouble } from "./overview.ts";
import { pageOf } from "./page-of.ts";
import { newestIds, type RecentRun, readRecent } from "./recent-runs.ts";

export interface GridRow {
  key: number;
  name: string;
  trouble: Trouble["state"] | null;
  /** Oldest first. Null where the run did not have the host. A machine's cell is a whole run, and has no host. */
  cells: ([runId: number, hostId: number | null, state: HostState | "running"] | null)[];
}

export interface GridFilter {
  /** Part of the name. */
  host?: string;
  group?: string;
}

type Named = { key: number; name: string; shaky?: number };

function troubleFirst({ troubles }: PlaybookStatus, all: Named[], { host = "" }: GridFilter, paging: Paging) {
  const troubleOf = new Map(troubles.map(({ key, state }) => [key, state]));
  const rank = ({ key, shaky }: Named) => (troubleOf.has(key) ? 0 : shaky ? 1 : 2);
  const matching = all
    .filter(({ name }) => name.toLowerCase().includes(host.toLowerCase()))
    .sort((a, b) => rank(a) - rank(b) || compareText(a.name, b.name));
  const page = pageOf(matching, paging);
  return { ...page, rows: page.rows.map(({ key, name }) => ({ key, name, trouble: troubleOf.get(key) ?? null })) };
}

function machineCell({ id, status }: RecentRun): GridRow["cells"][number] {
  if (status === "running" || status === "unknown") return [id, null, "running"];
  return [id, null, status === "completed" ? "ok" : "failed"];
}

/** The machines of `ansible-pull` share no run, so each row has its own last ones. */
async function machineGrid(reader: Reader, status: PlaybookStatus, filter: GridFilter, paging: Paging) {
  const page = troubleFirst(status, status.machines ?? [], filter, paging);
  if (!page.rows.length) return { ...page, rows: [] };
  const lists = page.rows.map(({ key }, at) => {
    return sql`${newestIds(ofMachine(status.history.key, key), RUNS_SHOWN)} as ${sql.identifier(`row${at}`)}`;
  });
  const [ids = {}] = await reader.rows<Record<string, string | null>>(sql`select ${sql.join(lists, sql`, `)}`);
  const recent = await readRecent(reader, Object.values(ids));
  const width = Math.max(...pluck(recent, "length"));
  const cellsOf = (runs: RecentRun[]) =>
    Array.from({ length: width }, (_, age) => runs[age]).map((run) => (run ? machineCell(run) : null));
  return { ...page, rows: page.rows.map((row, at) => ({ ...row, cells: cellsOf(recent[at] ?? []).reverse() })) };
}

export async function hostGrid(
  reader: Reader,
  status: PlaybookStatus,
  filter: GridFilter,
  paging: Paging,
): Promise<Page<GridRow>> {
  if (status.machines) return machineGrid(reader, status, filter, paging);
  const runIds = pluck(status.history.runs.slice(0, RUNS_SHOWN), "id").reverse();
  const inRuns = and(among(reader, hosts.playbookId, runIds), gt(hosts.results, 0));
  const seen = await reader.rows<Named>(sql`
    select ${hosts.key} + 0 as key, min(${hosts.name}) as name, max(${hosts.failed} + ${hosts.unreachable}) as shaky
    from ${hosts} where ${and(inRuns, filter.group ? inGroup(filter.group) : undefined)} group by 1`);
  // A host may have failed in a run that is too old to be shown.
  const troubled = status.troubles.map(({ key, host }) => ({ key, name: host }));
  const page = troubleFirst(
    status,
    [...new Map([...troubled, ...seen].map((host) => [host.key, host])).values()],
    filter,
    paging,
  );

  const cells = await reader.db
    .select({ id: hosts.id, key: hosts.key, runId: hosts.playbookId, state: hostState })
    .from(hosts)
    .where(and(inRuns, among(reader, hosts.key, pluck(page.rows, "key"))));
  const byHost = groupBy(cells, ({ key }) => key);
  const cellOf = (key: number, runId: number): GridRow["cells"][number] => {
    const cell = byHost.get(key)?.find((one) => one.runId === runId);
    return cell ? [runId, cell.id, cell.state] : null;
  };
  return { ...page, rows: page.rows.map((row) => ({ ...row, cells: runIds.map((runId) => cellOf(row.key, runId)) })) };
}
