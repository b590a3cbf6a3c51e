/** Result contents, facts and files, stored once by content hash. */
import { hash } from "node:crypto";
import { indexBodies } from "./engine/search-index.ts";
import { among, amongBytes, hex } from "./engine/sql.ts";
import { compress, decompress } from "./model/compress.ts";
import { summaryOf } from "./model/content.ts";
import { type Json, parseKnownJson, stringifyJson } from "./model/json.ts";
import { joinVarying, splitVarying } from "./model/varying.ts";
import { searchableText } from "./model/words.ts";
import { prepared } from "./prepared.ts";
import { bodies } from "./schema/index.ts";
import { bulkOf, type Reader, type Writer } from "./store.ts";

export interface Packed {
  /** Set by `storeBodies`. */
  id: number;
  hash: string;
  text: string;
  /** The value to index and summarise; undefined for files and retries. */
  searchable: Json | undefined;
  varying: Buffer | null;
}

// Bodies that are indexed never share a row with those that are not.
const digestOf = (text: string, searchable: boolean) => hash("sha256", (searchable ? "+" : "-") + text).slice(0, 32);

export const isSearchable = (storedHash: Buffer, text: string): boolean =>
  digestOf(text, true) === storedHash.toString("hex");

function packed(text: string, searchable: Json | undefined, varying: Json[]): Packed {
  const digest = digestOf(text, searchable !== undefined);
  return { id: 0, hash: digest, text, searchable, varying: varying.length ? compress(stringifyJson(varying)) : null };
}

/** A result's content or a host's facts. */
export function packContent(content: Json): Packed {
  const { stable, varying } = splitVarying(content);
  return packed(stringifyJson(stable), stable, varying);
}

/** Content whose varying values are set apart already. */
export const packStable = (stable: Json): Packed => packed(stringifyJson(stable), stable, []);

/** A source file's text or a result's retries: kept as they are, and not searched. */
export const packWhole = (value: Json): Packed => packed(stringifyJson(value), undefined, []);

const storedWith = prepared((reader, hashes) =>
  reader.db
    .select({ id: bodies.id, hash: hex(reader, bodies.hash) })
    .from(bodies)
    .where(amongBytes(reader, bodies.hash, hashes)),
);

async function findIds(tx: Writer, hashes: string[], ids: Map<string, number>): Promise<void> {
  for (const { id, hash } of hashes.length ? await storedWith(tx, hashes) : []) ids.set(hash, id);
}

/** Stores and indexes those that are new, and sets the `id` of all. */
export async function storeBodies(tx: Writer, all: Packed[]): Promise<void> {
  const distinct = new Map(all.map((body) => [body.hash, body]));
  const ids = new Map<string, number>();
  await findIds(tx, [...distinct.keys()], ids);

  // Sorted, so that two transactions with the same new bodies wait for each other and do not deadlock.
  const fresh = [...distinct.values()].filter((body) => !ids.has(body.hash)).sort((a, b) => (a.hash < b.hash ? -1 : 1));
  const rows = fresh.map(({ hash, text, searchable }) => ({
    hash: Buffer.from(hash, "hex"),
    size: text.length,
    summary: searchable === undefined ? null : summaryOf(searchable) || null,
    data: compress(text),
  }));
  // SQLite has one writer. On Postgres another may store the same body meanwhile, and then indexes it.
  const clause = tx.engine === "sqlite" ? "returning id" : "on conflict do nothing returning id";
  const inserted = rows.length ? await tx.raw.insert(bulkOf(bodies, rows), clause) : [];
  if (inserted.length === fresh.length) for (const [at, body] of fresh.entries()) ids.set(body.hash, inserted[at] ?? 0);
  else
    await findIds(
      tx,
      fresh.map((body) => body.hash),
      ids,
    );

  for (const body of all) body.id = ids.get(body.hash) ?? 0;
  const ours = new Set(inserted);
  const toIndex = fresh.flatMap(({ id, searchable }) =>
    ours.has(id) && searchable !== undefined ? [{ id, text: searchableText(searchable) }] : [],
  );
  await indexBodies(tx, toIndex);
}

/** A body as stored: a file's text, a list of retries, or content without its varying values. */
export const openBody = (data: Buffer): Json => parseKnownJson(decompress(data));

/** A result's content or a host's facts, whole again. */
export function openContent(data: Buffer, varying: Buffer | null): Json {
  return joinVarying(openBody(data), varying ? (openBody(varying) as Json[]) : []);
}

const dataOf = prepared((reader, ids) =>
  reader.db
    .select({ id: bodies.id, data: bodies.data })
    .from(bodies)
    .where(among(reader, bodies.id, ids)),
);

/** The stored data by id, for `openBody` or `openContent`. */
export async function readBodies(reader: Reader, ids: (number | null)[]): Promise<Map<number, Buffer>> {
  const wanted = new Set(ids.filter((id) => id !== null));
  return new Map(wanted.size ? (await dataOf(reader, wanted)).map(({ id, data }) => [id, data]) : []);
}
