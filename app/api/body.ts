import { promisify } from "node:util";
import { gunzip, gunzipSync } from "node:zlib";
import type { output, ZodType } from "zod";
import { decodeText } from "../../db/model/codec/text.ts";
import { UserError } from "../../db/model/errors.ts";
import { MAX_BATCH_BYTES } from "../../db/model/events/parse.ts";
import { validate } from "./resources/validate.ts";
import type { ApiContext } from "./router.ts";
import { Upload } from "./uploads.ts";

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

function refuseGzip(error: unknown, limit: number): never {
  if (error instanceof RangeError) throw tooLarge(limit);
  throw new UserError("The body is marked as gzip, but it is not or it is cut short.", 400, { code: "invalid_body" });
}

/** The request's content, in bounded memory whatever its headers claim. */
export async function readBytes({ req, env }: ApiContext, limit: number = MAX_BATCH_BYTES): Promise<Buffer> {
  const encoding = req.header("content-encoding")?.toLowerCase() ?? "identity";
  if (encoding !== "gzip" && encoding !== "identity") {
    throw new UserError(`Content-Encoding must be gzip or absent, not "${encoding}".`, 415, { code: "invalid_body" });
  }
  if (Number(req.header("content-length")) > limit) throw tooLarge(limit);

  const upload = new Upload();
  try {
    const bytes = await upload.read(env.body?.() ?? req.raw.body ?? new Blob().stream(), limit);
    if (!bytes) throw tooLarge(limit);
    return encoding === "identity" ? bytes : await unzip(bytes, limit).catch((error) => refuseGzip(error, limit));
  } finally {
    upload.end();
  }
}

export const readBody = async (context: ApiContext, limit?: number): Promise<string> =>
  decodeText(await readBytes(context, limit));

/** A JSON body that fits the schema, whatever its Content-Type says. */
export async function readJson<Schema extends ZodType>(context: ApiContext, schema: Schema): Promise<output<Schema>> {
  const text = await readBody(context);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new UserError("The body is not valid JSON.");
  }
  return validate(schema, value);
}
