import { and, eq } from "drizzle-orm";
import { storable } from "../../engine/driver.ts";
import { prepared } from "../../engine/prepared.ts";
import { among } from "../../engine/sql.ts";
import type { EventOf } from "../../model/events/schema.ts";
import { keyOf } from "../../model/key.ts";
import { labels, playbookLabels } from "../../schema/index.ts";
import type { Batch } from "./batch.ts";

const storedLabels = prepared((reader, keys) =>
  reader.db
    .select({ id: labels.id, name: labels.name })
    .from(labels)
    .where(among(reader, labels.key, keys)),
);

export async function applyLabels(
  { tx, run, now }: Batch,
  events: (EventOf<"run.start"> | EventOf<"run.update">)[],
): Promise<void> {
  const wanted = new Map<string, boolean>();
  for (const event of events) {
    for (const name of event.labels ?? []) wanted.set(storable(name), true);
    if (event.type === "run.update") for (const name of event.remove_labels ?? []) wanted.set(storable(name), false);
  }
  wanted.delete("");
  if (!wanted.size) return;

  const keys = [...wanted.keys()].map((name) => keyOf(name));
  let known = await storedLabels(tx, keys);
  const knownNames = new Set(known.map(({ name }) => name));
  const missing = [...wanted].filter(([name, add]) => add && !knownNames.has(name));
  if (missing.length) {
    const rows = missing.map(([name]) => ({ key: keyOf(name), name, created: now, updated: now }));
    await tx.upsert(labels, rows, "do nothing");
    known = await storedLabels(tx, keys);
  }
  const ids = (add: boolean) => known.filter((label) => wanted.get(label.name) === add).map((label) => label.id);
  const links = ids(true).map((labelId) => ({ playbookId: run.id, labelId }));
  await tx.upsert(playbookLabels, links, "do nothing");
  if (!ids(false).length) return;
  await tx.db
    .delete(playbookLabels)
    .where(and(eq(playbookLabels.playbookId, run.id), among(tx, playbookLabels.labelId, ids(false))));
}
