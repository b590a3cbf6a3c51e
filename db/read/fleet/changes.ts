/** Who changed what on which host, newest first. */
import { and, desc, eq, sql } from "drizzle-orm";
import { openContent, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { isObject, type Json, stringifyJson } from "../../model/codec/json.ts";
import { inOrder, pick, pluck } from "../../model/collections.ts";
import { loopItems, shorten, summaryOf } from "../../model/content.ts";
import { loopVariableOf, textsOf } from "../../model/fleet/touched.ts";
import { commitUrl } from "../../model/forge.ts";
import { iso } from "../../model/time/calendar.ts";
import { changes, hosts, playbooks, results, tasks } from "../../schema/index.ts";
import { conditionOf } from "../filters/filter.ts";
import { patchesOf } from "../pages/diffs.ts";
import { patchText } from "../pages/patch.ts";
import { type Slice, sliced } from "../paging.ts";
import { CHANGE_FILTERS, type ChangeFilter } from "./change-filters.ts";

const ownHost = sql<string | null>`(select own.name from ${hosts} own where own.id = ${results.hostId})`;

function details(reader: Reader, ids: number[]) {
  return reader.db
    .select({
      ...pick(changes, ["id", "item", "kind", "name", "started", "hostId", "resultId", "playbookId"]),
      ...pick(results, ["outcome", "bodyId", "volatile", "taskId"]),
      host: hosts.name,
      ownHost,
      task: pick(tasks, ["name", "action"]),
      run: pick(playbooks, ["relativePath", "kind", "project", "environment", "user", "sudoUser", "controller"]),
      gitCommit: playbooks.gitCommit,
      gitDirty: playbooks.gitDirty,
      gitRemote: playbooks.gitRemote,
    })
    .from(changes)
    .innerJoin(results, eq(results.id, changes.resultId))
    .innerJoin(tasks, eq(tasks.id, results.taskId))
    .innerJoin(hosts, eq(hosts.id, changes.hostId))
    .innerJoin(playbooks, eq(playbooks.id, changes.playbookId))
    .where(among(reader, changes.id, ids));
}

function labelOf(item: Json): string | null {
  if (!isObject(item)) return null;
  const label = item._ansible_item_label ?? item[loopVariableOf(item)] ?? null;
  return label === null ? null : shorten(typeof label === "string" ? label : stringifyJson(label), 200);
}

function describe(row: Awaited<ReturnType<typeof details>>[number], content: Json) {
  const part = row.item === null ? content : (loopItems(content, true)?.[row.item] ?? null);
  const command = isObject(part) && row.kind === "other" ? textsOf(part.cmd).join(" ") : "";
  return {
    id: row.id,
    started: iso(row.started),
    host: row.host,
    host_id: row.hostId,
    delegated_from: row.ownHost === row.host ? null : row.ownHost,
    kind: row.kind,
    name: row.name,
    item: row.item === null ? null : labelOf(part),
    message: command ? shorten(command) : summaryOf(part),
    outcome: row.outcome,
    result_id: row.resultId,
    task: row.task.name,
    task_id: row.taskId,
    action: row.task.action,
    playbook: row.run.relativePath,
    playbook_id: row.playbookId,
    run_kind: row.run.kind,
    project: row.run.project,
    environment: row.run.environment || null,
    user: row.run.sudoUser ?? row.run.user,
    controller: row.run.controller,
    commit: row.gitCommit,
    commit_url: commitUrl(row.gitRemote, row.gitCommit) ?? null,
    dirty: row.gitDirty,
    patches: patchesOf(part),
  };
}

export type FleetChange = ReturnType<typeof describe>;

/** As the API has it. */
export const withDiff = ({ patches, ...change }: FleetChange) => ({
  ...change,
  diff: patches.map(patchText).join("\n") || null,
});

export async function fleetChanges(
  reader: Reader,
  given: ChangeFilter,
  offset: number,
  limit: number,
): Promise<Slice<FleetChange>> {
  const query = reader.db
    .select({ id: changes.id })
    .from(changes)
    .crossJoin(playbooks)
    .where(
      and(
        eq(playbooks.id, changes.playbookId),
        eq(playbooks.checkMode, false),
        conditionOf(reader, CHANGE_FILTERS, given),
      ),
    )
    .orderBy(desc(changes.started), desc(changes.id));
  const slice = await sliced(query, offset, limit, null);
  const ids = pluck(slice.rows, "id");
  const rows = inOrder(ids, await details(reader, ids));
  const stored = await readBodies(reader, pluck(rows, "bodyId"));
  // An upgrade of 200 packages is 200 changes of one result.
  const contents = new Map<number, Json>();
  for (const { resultId, bodyId, volatile } of rows) {
    const data = stored.get(bodyId);
    if (data && !contents.has(resultId)) contents.set(resultId, openContent(data, volatile));
  }
  return { ...slice, rows: rows.map((row) => describe(row, contents.get(row.resultId) ?? null)) };
}
