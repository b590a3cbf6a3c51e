/** Tells what a path holds, and opens it as a source or says why it cannot be one. */

import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { isDatabaseInUse } from "../engine/sqlite/files.ts";
import { decodeText } from "../model/codec/text.ts";
import { messageOf, UserError } from "../model/errors.ts";
import type { Source } from "./source.ts";

const SQLITE = "SQLite format 3\0";
const HEAD = 4096;

const OTHER_KINDS: [RegExp, string][] = [
  [/^SQLite format 3\0/, "a SQLite database, which must be a plain file: unpack or save it first"],
  [/^PK[^ -~]{2}/, "a zip archive: unpack it first"],
  [/^.{257}ustar/s, "a tar archive: unpack it first"],
  [/^(\xfd7zXZ|BZh|\(\xb5\/\xfd)/, "compressed with xz, bzip2 or zstd: unpack it first"],
  [
    /^PGDMP|^--\s+(-- )?(PostgreSQL|MySQL|MariaDB)|^(PRAGMA|BEGIN TRANSACTION)/,
    "a database dump. Import that ARA server by its URL",
  ],
  [/^%PDF/, "a PDF file"],
  [/^(\xef\xbb\xbf)?\s*</, "HTML or XML"],
  [/^(\xef\xbb\xbf)?\s*(---|- \w+:)/, "YAML, such as a playbook"],
  [/"event_data"|"runner_ident"/, "one event of ansible-runner. Give its artifact folder"],
];

/** The first bytes, and then all of them again. A pipe cannot be opened twice. */
async function peek(chunks: AsyncIterable<Buffer>): Promise<{ head: Buffer; all: AsyncIterable<Buffer> }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all() {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}

async function* unzipped(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(Readable.from(chunks), createGunzip(), () => {});
  } catch (error) {
    throw new UserError(`it is a gzip file that is damaged or cut short (${messageOf(error)})`);
  }
}

function checkIsExport(head: Buffer): void {
  const text = decodeText(head.subarray(0, HEAD)).trimStart();
  if (/^\{[^\n]*"(run|seq)"\s*:/.test(text) && /"v"\s*:/.test(text)) return;
  if (!text) throw new UserError("it is empty");
  const known = OTHER_KINDS.find(([pattern]) => pattern.test(head.toString("latin1", 0, HEAD)))?.[1];
  // An export whose keys were sorted by another tool can have "v" far from the start.
  if (!known && /^\{[^\n]*$/.test(text) && head.length >= HEAD) return;
  const kind = /^[[{]/.test(text)
    ? "JSON, but not Playtrail's events, one to a line"
    : /[\0\ufffd]/.test(text)
      ? "binary data"
      : "plain text";
  throw new UserError(
    `it is ${known ?? `${kind}. Playtrail imports its own export, ARA's SQLite file or URL, and ansible-runner's artifact folder`}`,
  );
}

/** "-" is the standard input. */
export async function openPath(path: string): Promise<Source> {
  const found = path === "-" ? undefined : await stat(path);
  if (found?.isDirectory()) return (await import("./runner-folder.ts")).runnerFolder(path);

  if (found && isDatabaseInUse(path))
    throw new UserError("it is a Playtrail database: the one that this command fills");

  const stream = found ? createReadStream(path, { highWaterMark: 256 * 1024 }) : process.stdin;
  const close = () => stream.destroy();
  try {
    const raw = await peek(stream);
    if (found?.isFile() && raw.head.toString("latin1", 0, SQLITE.length) === SQLITE) {
      close();
      return (await import("../engine/sqlite/ara-file.ts")).araFile(path);
    }
    const { head, all } = raw.head[0] === 0x1f && raw.head[1] === 0x8b ? await peek(unzipped(raw.all)) : raw;
    checkIsExport(head);
    return { parts: [{ name: found ? path : "the standard input", lines: () => all }], close };
  } catch (error) {
    close();
    throw error;
  }
}
