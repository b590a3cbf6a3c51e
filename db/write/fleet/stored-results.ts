/** Results with what it takes to derive their changes and facts, from a batch or read back from the database. */
import { eq, type SQL } from "drizzle-orm";
import { openBody, openContent, readBodies, unlessDamaged } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader, Row } from "../../engine/store.ts";
import type { Json } from "../../model/codec/json.ts";
import { groupBy, pick, pluck } from "../../model/collections.ts";
import { readDefinition, type TaskDefinition } from "../../model/fleet/task-definition.ts";
import { bodies, files, hosts, results, tasks } from "../../schema/index.ts";

const RESULT_FIELDS = ["id", "playbookId", "hostId", "started", "status", "changed", "items", "delegatedTo"] as const;
const TASK_FIELDS = ["id", "name", "action", "fileId", "line"] as const;

type Task = Pick<Row<typeof tasks>, (typeof TASK_FIELDS)[number]>;

export interface WholeResult extends Pick<Row<typeof results>, (typeof RESULT_FIELDS)[number]> {
  task: Task;
  host: string;
  content: Json;
}

/** The first `limit` among `where`, by id. */
export async function readResults(reader: Reader, where: SQL | undefined, limit: number): Promise<WholeResult[]> {
  const rows = await reader.db
    .select({
      ...pick(results, [...RESULT_FIELDS, "bodyId", "volatile"]),
      task: pick(tasks, TASK_FIELDS),
      host: hosts.name,
    })
    .from(results)
    .innerJoin(tasks, eq(tasks.id, results.taskId))
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .where(where)
    .orderBy(results.id)
    .limit(limit);
  const stored = await readBodies(reader, pluck(rows, "bodyId"));
  return rows.map(({ bodyId, volatile, ...row }) => {
    const data = stored.get(bodyId);
    return { ...row, content: (data && unlessDamaged(() => openContent(data, volatile))) ?? null };
  });
}

/** By the task's id, for those whose source was recorded. */
export async function readDefinitions(reader: Reader, wanted: Task[]): Promise<Map<number, TaskDefinition>> {
  const definitions = new Map<number, TaskDefinition>();
  const byFile = groupBy(new Set(wanted), (task) => task.fileId ?? 0);
  byFile.delete(0);
  if (!byFile.size) return definitions;
  const sources = await reader.db
    .select({ id: files.id, data: bodies.data })
    .from(files)
    .innerJoin(bodies, eq(bodies.id, files.bodyId))
    .where(among(reader, files.id, byFile.keys()));
  for (const source of sources) {
    const lines = String(unlessDamaged(() => openBody(source.data)) ?? "").split(/\r?\n/);
    for (const [{ id, line, action, name }] of groupBy(byFile.get(source.id) ?? [], (task) => task.id).values()) {
      const definition = line && (await readDefinition(lines, { line, action, name }));
      if (definition) definitions.set(id, definition);
    }
  }
  return definitions;
}
