import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { UserError } from "../../db/model/errors.ts";
import { MAX_BATCH_BYTES } from "../../db/model/parse-events.ts";
import { decodeText } from "../../db/model/text.ts";

const tooLarge = (limit: number) =>
  new UserError(`The body is larger than ${Math.round(limit / 1024)} KiB.`, 413, { code: "too_large" });

let unzipping: Promise<unknown> = Promise.resolve();

/** One at a time, because each small body may grow to the limit. */
function unzipInTurn(zipped: Buffer, limit: number): Promise<Buffer> {
  const turn = unzipping.then(() => promisify(gunzip)(zipped, { maxOutputLength: limit, chunkSize: 256 * 1024 }));
  unzipping = turn.then(
    () => {},
    () => {},
  );
  return turn;
}

/** The request's text, in bounded memory whatever its headers claim. */
export async function readBody(request: Request, limit: number = MAX_BATCH_BYTES): Promise<string> {
  const encoding = request.headers.get("content-encoding")?.toLowerCase() ?? "identity";
  if (encoding !== "gzip" && encoding !== "identity") {
    throw new UserError(`Content-Encoding must be gzip or absent, not "${encoding}".`, 415, { code: "invalid_body" });
  }
  if (Number(request.headers.get("content-length")) > limit) throw tooLarge(limit);

  const chunks: Uint8Array[] = [];
  let size = 0;
  const reader = request.body?.getReader();
  for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
    size += next.value.length;
    if (size > limit) throw tooLarge(limit);
    chunks.push(next.value);
  }
  if (encoding === "identity") return decodeText(Buffer.concat(chunks));
  try {
    return decodeText(await unzipInTurn(Buffer.concat(chunks), limit));
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(limit);
    throw new UserError("The body is marked as gzip, but it is not or it is cut short.", 400, { code: "invalid_body" });
  }
}
