import { hash } from "node:crypto";
import { and } from "drizzle-orm";
import { type Packed, packWhole } from "../../bodies.ts";
import { storable } from "../../engine/driver.ts";
import { prepared } from "../../engine/prepared.ts";
import { among, amongTexts } from "../../engine/sql.ts";
import { pluck } from "../../model/collections.ts";
import { relativePath, rootOf } from "../../model/key.ts";
import { files } from "../../schema/index.ts";
import type { Batch } from "./batch.ts";
import type { Group } from "./group.ts";
import { Tracked } from "./tracked.ts";

export type FileBodies = Map<string, { body: Packed; sha1: string }>;

export function packFiles(batch: Batch): FileBodies {
  const contents: FileBodies = new Map();
  for (const { path, content } of batch.of("file")) {
    if (content !== null) contents.set(storable(path), { body: packWhole(content), sha1: hash("sha1", content) });
  }
  return contents;
}

const storedFiles = prepared((reader, runs, paths) =>
  reader.db
    .select()
    .from(files)
    .where(and(among(reader, files.playbookId, runs), amongTexts(reader, files.path, paths))),
);

const pathsIn = (batch: Batch): string[] =>
  batch.events
    .map((event) => (event.type === "file" ? event.path : event.type === "task.start" ? event.file : null))
    .filter((path) => typeof path === "string")
    .map(storable);

export async function applyFiles(group: Group, contents: Map<Batch, FileBodies>): Promise<void> {
  const wanted = group.batches.map((batch) => ({ batch, paths: pathsIn(batch) }));
  const known = wanted.filter(({ batch, paths }) => batch.run.files && paths.length);
  if (known.length) {
    const runs = known.map(({ batch }) => batch.run.id);
    const paths = new Set(known.flatMap(({ paths }) => paths));
    for (const file of await storedFiles(group.tx, runs, [...paths])) group.batchOf(file).files.track([file]);
  }
  for (const { batch, paths } of wanted) {
    batch.run.files += batch.files.plan(paths, (path) => ({
      ...batch.base,
      path,
      relativePath: relativePath(path, rootOf(batch.run)),
    }));
  }
  await Tracked.insertPlanned(pluck(group.batches, "files"));
  for (const [batch, bodies] of contents) {
    for (const [path, { body, sha1 }] of bodies) Object.assign(batch.files.get(path), { bodyId: body.id, sha1 });
    for (const { path, size = null, checksum = null } of batch.of("file")) {
      if (size !== null || checksum !== null) Object.assign(batch.files.get(storable(path)), { size, checksum });
    }
  }
}
