/** Records, and the warnings, deprecations, exceptions and exposures of a run. */
import { and, eq, isNull, or } from "drizzle-orm";
import { storable } from "../engine/driver.ts";
import { among } from "../engine/sql.ts";
import { noticesOf } from "../model/content.ts";
import { prepared } from "../prepared.ts";
import { notices, records, type results } from "../schema/index.ts";
import type { NewRow, Row } from "../store.ts";
import type { Batch } from "./batch.ts";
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

const sameness = ({ taskId, resultId, kind, message, file, line }: Notice): string =>
  JSON.stringify([taskId ?? null, !resultId, kind, storable(message), file ?? null, line ?? null]);

function noticesIn(batch: Batch, stored: Row<typeof results>[]): Notice[] {
  const playbookId = batch.run.id;
  const announced = batch.of("notice").map(({ kind, message, version, file, line, at, task }) => ({
    ...{ playbookId, kind, message, version, file, line, at },
    taskId: task ? batch.tasks.get(task).id : null,
  }));
  const carried = batch.of("result").flatMap(({ content, exposed = [], at }, index) => {
    const exposures = exposed.map((source) => ({ kind: "exposure" as const, message: source }));
    const place = { playbookId, at, taskId: stored[index]?.taskId, resultId: stored[index]?.id };
    return [...noticesOf(content), ...exposures].map((notice) => ({ ...notice, ...place }));
  });
  return [...announced, ...carried];
}

const storedNotices = prepared((reader, run, taskIds) =>
  reader.db
    .select()
    .from(notices)
    .where(and(eq(notices.playbookId, run), or(isNull(notices.taskId), among(reader, notices.taskId, taskIds)))),
);

export async function applyNotices(batch: Batch, stored: Row<typeof results>[]): Promise<void> {
  const found = noticesIn(batch, stored);
  if (!found.length) return;
  const rows = new Tracked(batch.tx, notices, sameness);
  const taskIds = new Set(found.flatMap(({ taskId }) => taskId ?? []));
  rows.track(await storedNotices(batch.tx, batch.run.id, taskIds));
  const first = new Map(found.toReversed().map((notice) => [sameness(notice), notice]));
  await rows.ensure(found.map(sameness), (name) => first.get(name) as Notice);
  for (const notice of found) rows.get(sameness(notice)).count++;
  await rows.save(batch.now);
}
