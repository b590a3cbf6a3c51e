/** All of a run's diffs. Hosts on which a task made the same change share one entry. */
import { and, count, eq, min, sql } from "drizzle-orm";
import { openContent, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { isObject, type Json, stringifyJson } from "../../model/codec/json.ts";
import { compareText } from "../../model/collections.ts";
import { diffsOf, loopItems } from "../../model/content.ts";
import { files, hosts, results, tasks } from "../../schema/index.ts";
import { type Paging, paged } from "../paging.ts";
import { fileOfTask, taskPlace } from "./columns.ts";
import { type Patch, patchOf } from "./patch.ts";

const HOSTS_SHOWN = 12;

/** The patches of a result and of its loop items, named after the file that they change. */
export function patchesOf(content: Json): Patch[] {
  if (!isObject(content)) return [];
  return [{ ...content, results: null }, ...(loopItems(content) ?? [])].flatMap((part) => {
    const named = "dest" in part ? part.dest : undefined;
    return diffsOf(part)
      .map(patchOf)
      .map((patch) => (typeof named === "string" ? { ...patch, title: named } : patch));
  });
}

export interface Change {
  /** The first of its results. */
  id: number;
  taskId: number;
  task: string;
  place: { fileId: number | null; file: string | null; line: number | null };
  count: number;
  members: { id: number; host: string }[];
  patches: Patch[];
}

export async function listChanges(reader: Reader, runId: number, paging: Paging) {
  const { db } = reader;
  const { id, taskId, bodyId } = results;
  const hasDiff = and(eq(results.playbookId, runId), sql`has_diff`);
  const page = await paged(
    db
      .select({ id: min(id), hosts: count() })
      .from(results)
      .where(hasDiff)
      .groupBy(taskId, bodyId)
      .orderBy(taskId, min(id)),
    paging,
  );
  const counts = new Map(page.rows.map((group) => [group.id ?? 0, group.hosts]));
  const heads = await db
    .select({ id, taskId, bodyId, volatile: results.volatile, task: tasks.name, taskKey: tasks.key, ...taskPlace })
    .from(results)
    .innerJoin(tasks, eq(tasks.id, taskId))
    .leftJoin(files, fileOfTask)
    .where(among(reader, id, counts.keys()))
    .orderBy(taskId, id);
  const [taskIds, bodyIds] = [heads.map((head) => head.taskId), heads.map((head) => head.bodyId)];
  const data = await readBodies(reader, bodyIds);
  const members = await reader.rows<{ id: number; task: number; body: number; host: string }>(sql`
    select ranked.id, task, body, ${hosts.name} as host from (
      select id, host_id, task_id as task, body_id as body,
        row_number() over (partition by task_id, body_id order by id) as position
      from ${results} where ${among(reader, taskId, taskIds)} and ${among(reader, sql`body_id + 0`, bodyIds)}
    ) ranked join ${hosts} on ${hosts.id} = host_id
    where position <= ${HOSTS_SHOWN} order by host`);

  const changes = new Map<string, Change>();
  for (const { bodyId: body, volatile, taskKey, fileId, file, line, ...head } of heads) {
    const stored = data.get(body);
    const patches = stored ? patchesOf(openContent(stored, volatile)) : [];
    const own = members.filter((member) => member.task === head.taskId && member.body === body);
    // A file that is named after its host is the same file on each.
    const general = patches.map((patch) => ({
      ...patch,
      title: patch.title.replaceAll(own[0]?.host || "\0", "{host}"),
    }));
    const groupKey = stringifyJson([taskKey, general]);
    const change = changes.get(groupKey) ?? { ...head, place: { fileId, file, line }, patches, count: 0, members: [] };
    if (change.count) change.patches = general;
    change.count += counts.get(head.id) ?? 0;
    change.members = [...change.members, ...own].sort((a, b) => compareText(a.host, b.host)).slice(0, HOSTS_SHOWN);
    changes.set(groupKey, change);
  }
  return { ...page, rows: [...changes.values()] };
}
