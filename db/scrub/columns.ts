/** The value in names, arguments, records and other text that stands in a row itself. */
import { eq, getTableName, gt } from "drizzle-orm";
import { repairLatestHosts } from "../delete.ts";
import type { Json } from "../model/json.ts";
import { keyOf, projectOf } from "../model/key.ts";
import { files, hosts, labels, notices, playbookLabels, playbooks, plays, records, tasks } from "../schema/index.ts";
import type { Row, Writer } from "../store.ts";
import { pages, type Scrubbing } from "./walk.ts";

type Table =
  | typeof playbooks
  | typeof labels
  | typeof files
  | typeof plays
  | typeof tasks
  | typeof hosts
  | typeof records
  | typeof notices;
type Fields = Record<string, Json>;

/** Columns whose values are Playtrail's own. All other text is scrubbed, so a new column is covered by default. */
const OWN = new Set(["uuid", "status", "outcome", "kind", "source", "type", "owner", "sha1", "received"]);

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

/** A `key` is a hash of names, so it is made again from the scrubbed ones. */
function newKey(table: Table, changes: Fields, row: Fields): Fields {
  const text = (field: string) => (row[field] === null ? null : String(row[field]));
  if (table === hosts) return { key: keyOf(text("name")) };
  if (table === playbooks) return { key: keyOf(projectOf(text("gitRemote")), text("relativePath")) };
  return table === tasks && (changes.name || changes.role)
    ? { key: keyOf(text("role"), text("name"), text("line")) }
    : {};
}

async function save(tx: Writer, table: Table, row: Fields, changes: Fields): Promise<void> {
  const clean = { ...row, ...changes };
  if (table === labels) return mergeLabel(tx, clean as Row<typeof labels>);
  const key = newKey(table, changes, clean);
  await tx.db
    .update(table)
    .set({ ...changes, ...key })
    .where(eq(table.id, Number(row.id)));
  if (table === hosts) await repairLatestHosts(tx, [Number(row.key), Number(key.key)]);
}

export async function scrubColumns({ store, eraser, confirm, found }: Scrubbing): Promise<void> {
  for (const table of [playbooks, labels, files, plays, tasks, hosts, records, notices]) {
    const after = (id: number) => store.db.select().from(table).where(gt(table.id, id)).orderBy(table.id).limit(1000);
    for await (const page of pages(after)) {
      for (const row of page as unknown as Fields[]) {
        const changes: Fields = {};
        for (const [field, value] of Object.entries(row)) {
          const own = OWN.has(field) || Buffer.isBuffer(value) || (typeof value === "number" && field !== "value");
          const clean = own ? value : eraser.erase(value);
          if (clean !== value) changes[field] = clean;
        }
        if (!Object.keys(changes).length) continue;
        found(getTableName(table), Number(row.id), Number(table === playbooks ? row.id : row.playbookId) || null);
        if (confirm) await store.write((tx) => save(tx, table, row, changes), { exclusive: true });
      }
    }
  }
}
