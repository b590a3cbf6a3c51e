import { createReadStream, createWriteStream, rmSync } from "node:fs";
import { realpath, rename, stat } from "node:fs/promises";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { isDatabaseInUse } from "../../db/engine/sqlite/files.ts";
import { UserError } from "../../db/model/errors.ts";
import { exitOnSignals, systemCause } from "../log.ts";

type Chunks = AsyncIterable<string | Uint8Array>;

async function isDatabase(path: string): Promise<boolean> {
  // Reading it would drop this process's locks on it.
  if (isDatabaseInUse(path)) return true;
  const head = await text(createReadStream(path, { end: 14 })).catch(() => "");
  return head === "SQLite format 3";
}

/** Without a path, or with "-", to stdout. A file appears whole or not at all, and only its owner can read it. */
export async function writeOut(path: string | undefined, chunks: Chunks, mode = 0o600): Promise<void> {
  if (path === undefined || path === "-") return pipeline(Readable.from(chunks), process.stdout, { end: false });
  const found = await stat(path).catch(() => undefined);
  if (found?.isFile() && (await isDatabase(path)))
    throw new UserError(`${path} is a database, and is not written over. Name another file.`);
  const final = found?.isFile() ? await realpath(path) : path;
  // A pipe or a device cannot be renamed into.
  const draft = found && !found.isFile() ? path : `${final}.${process.pid}.part`;
  const discard = () => draft === path || rmSync(draft, { force: true });
  exitOnSignals(discard);
  try {
    await pipeline([
      Readable.from(chunks),
      ...(path.endsWith(".gz") ? [createGzip()] : []),
      createWriteStream(draft, { mode }),
    ]);
    if (draft !== path) await rename(draft, final);
  } catch (error) {
    const cause = systemCause(error);
    if (!cause?.includes("not a directory")) discard();
    throw cause ? new UserError(`Cannot write ${path}: ${cause}.`) : error;
  }
}
