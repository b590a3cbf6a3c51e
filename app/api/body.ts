import { promisify } from "node:util";
import { gunzip, gunzipSync } from "node:zlib";
import { UserError } from "../../db/model/errors.ts";
import { MAX_BATCH_BYTES } from "../../db/model/parse-events.ts";
import { decodeText } from "../../db/model/text.ts";
import type { ApiContext } from "./router.ts";

const tooLarge = (limit: number) =>
  new UserError(`The body is larger than ${Math.round(limit / 1024)} KiB.`, 413, { code: "too_large" });

let unzipping: Promise<unknown> = Promise.resolve();

/** So little is unzipped at once: the way through the thread pool would take longer. */
const SMALL = 8192;

/** The others go one at a time, because each may grow to the limit. */
async function unzip(zipped: Buffer, limit: number): Promise<Buffer> {
  if (zipped.length < SMALL) return gunzipSync(zipped, { maxOutputLength: limit });
  const turn = unzipping.then(() => promisify(gunzip)(zipped, { maxOutputLength: limit, chunkSize: 256 * 1024 }));
  unzipping = turn.then(
    () => {},
    () => {},
  );
  return turn;
}

/** The request's content, in bounded memory whatever its headers claim. */
export async function readBytes({ req, env }: ApiContext, limit: number = MAX_BATCH_BYTES): Promise<Buffer> {
  const encoding = req.header("content-encoding")?.toLowerCase() ?? "identity";
  if (encoding !== "gzip" && encoding !== "identity") {
    throw new UserError(`Content-Encoding must be gzip or absent, not "${encoding}".`, 415, { code: "invalid_body" });
  }
  if (Number(req.header("content-length")) > limit) throw tooLarge(limit);

  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of env.body?.() ?? req.raw.body ?? []) {
    size += chunk.length;
    if (size > limit) throw tooLarge(limit);
    chunks.push(chunk);
  }
  if (encoding === "identity") return Buffer.concat(chunks);
  try {
    return await unzip(Buffer.concat(chunks), limit);
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(limit);
    throw new UserError("The body is marked as gzip, but it is not or it is cut short.", 400, { code: "invalid_body" });
  }
}

export const readBody = async (context: ApiContext, limit?: number): Promise<string> =>
  decodeText(await readBytes(context, limit));
