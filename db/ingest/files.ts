import { hash } from "node:crypto";
import { eq } from "drizzle-orm";
import { type Packed, packWhole } from "../bodies.ts";
import { storable } from "../engine/driver.ts";
import { relativePath, rootOf } from "../model/key.ts";
import { prepared } from "../prepared.ts";
import { files } from "../schema/index.ts";
import type { Batch } from "./batch.ts";

export type FileBodies = Map<string, { body: Packed; sha1: string }>;

export function packFiles(batch: Batch): FileBodies {
  const contents: FileBodies = new Map();
  for (const { path, content } of batch.of("file")) {
    if (content !== null) contents.set(storable(path), { body: packWhole(content), sha1: hash("sha1", content) });
  }
  return contents;
}

const storedFiles = prepared(({ db }, run) => db.select().from(files).where(eq(files.playbookId, run)));

export async function applyFiles(batch: Batch, contents: FileBodies): Promise<void> {
  const paths = batch.events
    .map((event) => (event.type === "file" ? event.path : event.type === "task.start" ? event.file : null))
    .filter((path) => typeof path === "string")
    .map(storable);
  if (!paths.length) return;

  if (batch.run.files) batch.files.track(await storedFiles(batch.tx, batch.run.id));
  batch.run.files += await batch.files.ensure(paths, (path) => ({
    ...batch.base,
    path,
    relativePath: relativePath(path, rootOf(batch.run)),
  }));
  for (const [path, { body, sha1 }] of contents) Object.assign(batch.files.get(path), { bodyId: body.id, sha1 });
}
