/** Records, and the warnings, deprecations, exceptions and exposures of a run. */
import { and, eq, isNull, or } from "drizzle-orm";
import { storable } from "../../engine/driver.ts";
import { prepared } from "../../engine/prepared.ts";
import { among } from "../../engine/sql.ts";
import type { NewRow } from "../../engine/store.ts";
import { pluck } from "../../model/collections.ts";
import { noticesOf } from "../../model/content.ts";
import { type Exposure, exposureMessage } from "../../model/exposure.ts";
import { relativePath, rootOf } from "../../model/key.ts";
import { notices, records } from "../../schema/index.ts";
import type { Batch } from "./batch.ts";
import type { Group } from "./group.ts";
import { Tracked } from "./tracked.ts";

export async function applyRecords(batch: Batch): Promise<void> {
  if (!batch.of("record").length) return;
  const rows = new Tracked(batch.tx, records, (record) => record.name);
  rows.track(await batch.tx.db.select().from(records).where(eq(records.playbookId, batch.run.id)));
  const names = batch.of("record").map(({ key }) => storable(key));
  batch.run.records += await rows.ensure(names, (name) => ({ ...batch.base, name, type: "text" }));
  for (const { key, value, record_type: type } of batch.of("record")) {
    Object.assign(rows.get(storable(key)), { value, type });
  }
  await rows.save(batch.now);
}

type Notice = NewRow<typeof notices>;

const sameness = ({ playbookId, taskId, resultId, kind, message, file, line }: Notice): string =>
  JSON.stringify([playbookId, taskId ?? null, !resultId, kind, storable(message), file ?? null, line ?? null]);

function noticesIn(batch: Batch): Notice[] {
  const stored = batch.results;
  const playbookId = batch.run.id;
  const announced = batch.of("notice").map(({ kind, message, version, file, line, at, task }) => ({
    playbookId,
    kind,
    message,
    version,
    file,
    line,
    at,
    taskId: task ? batch.tasks.get(task).id : null,
  }));
  const carried = batch.of("result").flatMap(({ content, exposed = [], exposed_from: origins, at }, index) => {
    const exposures = (origins?.length ? origins : exposed.map((source): Exposure => ({ source }))).map((one) => ({
      kind: "exposure" as const,
      message: exposureMessage({ ...one, file: one.file && relativePath(one.file, rootOf(batch.run)) }),
    }));
    const place = { playbookId, at, taskId: stored[index]?.taskId, resultId: stored[index]?.id };
    return [...noticesOf(content), ...exposures].map((notice) => ({ ...notice, ...place }));
  });
  return [...announced, ...carried];
}

const storedNotices = prepared((reader, runs, taskIds) =>
  reader.db
    .select()
    .from(notices)
    .where(
      and(among(reader, notices.playbookId, runs), or(isNull(notices.taskId), among(reader, notices.taskId, taskIds))),
    ),
);

export async function applyNotices({ tx, batches, now }: Group): Promise<void> {
  const found = batches.flatMap(noticesIn);
  if (!found.length) return;
  const rows = new Tracked(tx, notices, sameness);
  const taskIds = new Set(found.flatMap(({ taskId }) => taskId ?? []));
  rows.track(await storedNotices(tx, new Set(pluck(found, "playbookId")), taskIds));
  const first = new Map(found.toReversed().map((notice) => [sameness(notice), notice]));
  await rows.ensure(found.map(sameness), (name) => first.get(name) as Notice);
  for (const notice of found) rows.get(sameness(notice)).count++;
  await rows.save(now);
}
