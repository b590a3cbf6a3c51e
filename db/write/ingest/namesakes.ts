/** The tasks that a run has stored under the names of those that start now. Their keys decide the new ones. */
import { and } from "drizzle-orm";
import { storable } from "../../engine/driver.ts";
import { prepared } from "../../engine/prepared.ts";
import { among, amongPairs, amongTexts } from "../../engine/sql.ts";
import { pick, pluck } from "../../model/collections.ts";
import type { EventOf } from "../../model/events/schema.ts";
import { firstTaskKey, TaskKeys, type TaskPlace } from "../../model/task-key.ts";
import { tasks } from "../../schema/index.ts";
import type { Batch } from "./batch.ts";
import type { Group } from "./group.ts";

export function placeOf(batch: Batch, start: EventOf<"task.start">): { place: TaskPlace; relativePath: string | null } {
  const file = typeof start.file === "string" ? batch.files.get(storable(start.file)) : undefined;
  const place = {
    fileId: file?.id ?? null,
    role: start.role || null,
    name: storable(start.name),
    line: start.line ?? null,
  };
  return { place, relativePath: file?.relativePath ?? null };
}

const withKeys = prepared((reader, pairs) =>
  reader.db
    .selectDistinct(pick(tasks, ["playbookId", "name"]))
    .from(tasks)
    .where(amongPairs(reader, tasks, [tasks.playbookId, tasks.key], pairs)),
);

const withNames = prepared((reader, runs, names) =>
  reader.db
    .selectDistinct(pick(tasks, ["playbookId", "fileId", "role", "name", "line", "key"]))
    .from(tasks)
    .where(and(among(reader, tasks.playbookId, runs), amongTexts(reader, tasks.name, names))),
);

function firstKeysIn(batch: Batch): Set<number> {
  const starts = batch.run.tasks ? batch.of("task.start") : [];
  const places = starts.map((start) => placeOf(batch, start));
  return new Set(places.map(({ place, relativePath }) => firstTaskKey(place, relativePath)));
}

/** For the batches that have any. Names have no index, so a run's tasks are read only if a key shows a namesake. */
export async function storedTaskKeys(group: Group): Promise<Map<Batch, TaskKeys>> {
  const known = new Map<Batch, TaskKeys>();
  const pairs = group.pairs(firstKeysIn);
  const repeated = pairs.length ? await withKeys(group.tx, pairs) : [];
  if (!repeated.length) return known;
  const names = [...new Set(pluck(repeated, "name"))];
  for (const task of await withNames(group.tx, new Set(pluck(repeated, "playbookId")), names)) {
    const batch = group.batchOf(task);
    const keys = known.get(batch) ?? new TaskKeys();
    keys.remember(task, task.key);
    known.set(batch, keys);
  }
  return known;
}
