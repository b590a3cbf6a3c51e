/** The value in names, arguments, records and other text that stands in a row itself. */

import { and, eq, getTableColumns, getTableName, gt, type SQL } from "drizzle-orm";
import type { Row, Writer } from "../../engine/store.ts";
import type { Json } from "../../model/codec/json.ts";
import { pages } from "../../model/collections.ts";
import { keyOf } from "../../model/key.ts";
import { TaskKeys } from "../../model/task-key.ts";
import {
  auditLog,
  changes as changeRows,
  files,
  hosts,
  labels,
  notices,
  playbookLabels,
  playbooks,
  plays,
  progress,
  records,
  renames,
  tasks,
} from "../../schema/index.ts";
import { identifyStoredMachines } from "../fleet/machines.ts";
import { reassign } from "../identity.ts";
import type { Scrubbing } from "./scrubbing.ts";

export const TEXT_TABLES = [
  playbooks,
  labels,
  files,
  plays,
  tasks,
  hosts,
  records,
  notices,
  progress,
  changeRows,
  renames,
  auditLog,
];

type Table = (typeof TEXT_TABLES)[number];
type Fields = Record<string, Json>;

/** Columns whose values are Playtrail's own. All other text is scrubbed, so a new column is covered by default. */
const OWN = new Set([
  "uuid",
  "status",
  "outcome",
  "kind",
  "source",
  "type",
  "owner",
  "sha1",
  "checksum",
  "received",
  "actor",
]);

const NOUNS = new Map<Table, string>([
  [progress, "unfinished steps"],
  [auditLog, "audit lines"],
]);

async function mergeLabel(tx: Writer, { id, name }: Row<typeof labels>): Promise<void> {
  const [twin] = await tx.db
    .select()
    .from(labels)
    .where(eq(labels.key, keyOf(name)));
  if (!twin) {
    await tx.db
      .update(labels)
      .set({ name, key: keyOf(name) })
      .where(eq(labels.id, id));
    return;
  }
  const links = await tx.db.select().from(playbookLabels).where(eq(playbookLabels.labelId, id));
  await tx.upsert(
    playbookLabels,
    links.map((link) => ({ ...link, labelId: twin.id })),
    "do nothing",
  );
  await tx.db.delete(labels).where(eq(labels.id, id));
}

/** `where` must take in all of a task's namesakes, since their order is part of the key. */
async function rekeyTasks(tx: Writer, playbookId: number, where: SQL): Promise<void> {
  const rows = await tx.db
    .select({ ...getTableColumns(tasks), relativePath: files.relativePath })
    .from(tasks)
    .leftJoin(files, eq(files.id, tasks.fileId))
    .where(and(eq(tasks.playbookId, playbookId), where))
    .orderBy(tasks.number);
  const keys = new TaskKeys();
  const changed = rows.flatMap((row) => {
    const key = keys.assign(row, row.relativePath);
    return key === row.key ? [] : [{ ...row, key }];
  });
  await tx.save(tasks, changed, ["key"]);
}

async function save(tx: Writer, table: Table, row: Fields, changes: Fields): Promise<void> {
  const clean = { ...row, ...changes };
  if (table === labels) return mergeLabel(tx, clean as Row<typeof labels>);
  await tx.db
    .update(table)
    .set(changes)
    .where(eq(table.id, Number(row.id)));
  // A key is a hash of names, so it is made again from the scrubbed ones.
  if (table === playbooks) await reassign(tx, eq(playbooks.id, Number(row.id)), () => ({}));
  if (table === hosts && changes.name) await reassign(tx, eq(playbooks.id, Number(row.playbookId)), () => ({}));
  if (changes.controller || (table === hosts && changes.name)) {
    await identifyStoredMachines(tx, [Number(row.playbookId ?? row.id)]);
  }
  if (table === tasks) await rekeyTasks(tx, Number(row.playbookId), eq(tasks.name, String(clean.name)));
  if (table === files) await rekeyTasks(tx, Number(row.playbookId), eq(tasks.fileId, Number(row.id)));
}

export async function scrubColumns({ store, eraser, confirm, found }: Scrubbing): Promise<void> {
  for (const table of TEXT_TABLES) {
    const after = (id: number) => store.db.select().from(table).where(gt(table.id, id)).orderBy(table.id).limit(1000);
    for await (const page of pages(after)) {
      for (const row of page as unknown as Fields[]) {
        const changes: Fields = {};
        for (const [field, value] of Object.entries(row)) {
          const isCount = typeof value === "number" && field !== "value" && field !== "content";
          const own = OWN.has(field) || Buffer.isBuffer(value) || isCount;
          const clean = own ? value : eraser.erase(value);
          if (clean !== value) changes[field] = clean;
        }
        if (!Object.keys(changes).length) continue;
        found(
          NOUNS.get(table) ?? getTableName(table),
          Number(row.id),
          Number(table === playbooks ? row.id : row.playbookId) || null,
        );
        if (confirm) await store.write((tx) => save(tx, table, row, changes), { exclusive: true });
      }
    }
  }
}
