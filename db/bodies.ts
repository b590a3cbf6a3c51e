/** Result contents, facts and files, stored once by content hash. */
import { hash } from "node:crypto";
import { prepared } from "./engine/prepared.ts";
import { indexBodies } from "./engine/search-index.ts";
import { among, amongBytes, hex } from "./engine/sql.ts";
import type { Reader, Writer } from "./engine/store.ts";
import { compress, decompress } from "./model/codec/compress.ts";
import { type Json, parseKnownJson, stringifyJson } from "./model/codec/json.ts";
import { joinVolatile, splitVolatile } from "./model/codec/volatile.ts";
import { summaryOf } from "./model/content.ts";
import { searchableText } from "./model/search/words.ts";
import { bodies, files, hosts, results, runInputs } from "./schema/index.ts";

/** Each column that refers to a body, with its field's name and the resource that a user knows it as. */
export const BODY_USES = [
  { resource: "results", table: results, field: "bodyId", column: results.bodyId },
  { resource: "results", table: results, field: "retriesId", column: results.retriesId },
  { resource: "results", table: results, field: "inputsId", column: results.inputsId },
  { resource: "hosts", table: hosts, field: "factsId", column: hosts.factsId },
  { resource: "files", table: files, field: "bodyId", column: files.bodyId },
  { resource: "playbooks", table: runInputs, field: "bodyId", column: runInputs.bodyId },
] as const;

export interface Packed {
  /** Set by `storeBodies`. */
  id: number;
  hash: string;
  text: string;
  /** The value to index and summarise; undefined for files, inputs and retries. */
  searchable: Json | undefined;
  volatile: Buffer | null;
}

// Bodies that are indexed never share a row with those that are not.
const digestOf = (text: string, searchable: boolean) => hash("sha256", (searchable ? "+" : "-") + text).slice(0, 32);

export const isSearchable = (storedHash: Buffer, text: string): boolean =>
  digestOf(text, true) === storedHash.toString("hex");

/** Whether a stored body still is what it was stored as. */
export function isIntact({ hash, data }: { hash: Buffer; data: Buffer }): boolean {
  try {
    const text = decompress(data);
    return [true, false].some((searchable) => digestOf(text, searchable) === hash.toString("hex"));
  } catch {
    return false;
  }
}

function packed(text: string, searchable: Json | undefined, volatile: Json[]): Packed {
  const digest = digestOf(text, searchable !== undefined);
  return {
    id: 0,
    hash: digest,
    text,
    searchable,
    volatile: volatile.length ? compress(stringifyJson(volatile)) : null,
  };
}

/** A result's content or a host's facts. */
export function packContent(content: Json): Packed {
  const { stable, volatile } = splitVolatile(content);
  return packed(stringifyJson(stable), stable, volatile);
}

/** Content whose volatile values are set apart already. */
export const packStable = (stable: Json): Packed => packed(stringifyJson(stable), stable, []);

/** A source file's text, inputs or retries: kept as they are, and not searched. */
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
  // On Postgres another writer may store the same body meanwhile, and then indexes it.
  const inserted = await tx.insertNew(bodies, rows);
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

/** Indexes bodies that were copied from another database. A damaged one stays as it is, and is not found. */
export async function indexStoredBodies(tx: Writer, ids: number[]): Promise<void> {
  const rows = await tx.db
    .select()
    .from(bodies)
    .where(among(tx, bodies.id, ids));
  const toIndex = rows.filter(isIntact).flatMap(({ id, hash, data }) => {
    const text = decompress(data);
    return isSearchable(hash, text) ? [{ id, text: searchableText(parseKnownJson(text)) }] : [];
  });
  await indexBodies(tx, toIndex);
}

/** A body as stored: a file's text, a list of retries, or content without its volatile values. */
export const openBody = (data: Buffer): Json => parseKnownJson(decompress(data));

/** A result's content or a host's facts, whole again. */
export function openContent(data: Buffer, volatile: Buffer | null): Json {
  return joinVolatile(openBody(data), volatile ? (openBody(volatile) as Json[]) : []);
}

/** One damaged body must not stop an upgrade, a delete or an explanation. `playtrail doctor` names it. */
export function unlessDamaged<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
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
