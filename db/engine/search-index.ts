/** The word index over bodies: FTS5 on SQLite, a GIN index on Postgres. It narrows; the caller checks the text. */
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { MAX_SEARCH_LENGTH } from "../model/search/query.ts";
import { indexedWords } from "../model/search/words.ts";
import { quotient } from "./sql.ts";
import type { Reader, Writer } from "./store.ts";

// A tsvector holds 1 MB, so a long text is indexed in parts. They overlap by more than the longest search.
const PART = 128 * 1024;
const PARTS_PER_BODY = 512;

export async function indexBodies(tx: Writer, bodies: { id: number; text: string }[]): Promise<void> {
  const rows: [number, string][] = [];
  for (const { id, text } of bodies) {
    for (let part = 0; part * PART < text.length && part < PARTS_PER_BODY; part++) {
      const words = indexedWords(text.slice(part * PART, (part + 1) * PART + MAX_SEARCH_LENGTH));
      if (words.size) rows.push([id * PARTS_PER_BODY + part, [...words].join(" ")]);
    }
  }
  if (!rows.length) return;
  const columns = [
    { name: "rowid", type: "bigint" },
    { name: "words", type: "tsvector" },
  ];
  await tx.raw.insert({ table: "search_index", columns, rows }, "");
}

export async function unindexBodies(tx: Writer, bodies: { id: number; size: number }[]): Promise<void> {
  // `size` counts the JSON text, and the searchable text is never twice as long.
  const ids = bodies.flatMap(({ id, size }) =>
    Array.from(
      { length: Math.min(Math.ceil((2 * size) / PART), PARTS_PER_BODY) },
      (_, part) => id * PARTS_PER_BODY + part,
    ),
  );
  if (tx.engine === "postgres") await tx.rows(sql`delete from search_index where rowid = any(${`{${ids}}`}::bigint[])`);
  else
    for (const id of ids) await tx.raw.query("delete from search_index where rowid = cast(? as integer)", [id], "all");
}

export interface Words {
  words: string[];
  /** The last may be the beginning of a word. */
  prefix: boolean;
}

function matching({ engine }: Reader, { words, prefix }: Words): SQL {
  const open = (at: number) => prefix && at === words.length - 1;
  return engine === "sqlite"
    ? sql`search_index match ${words.map((word, at) => `"${word}"${open(at) ? "*" : ""}`).join(" ")}`
    : sql`words @@ ${words.map((word, at) => `'${word}'${open(at) ? ":*" : ""}`).join(" & ")}::tsquery`;
}

/** Selects the ids of bodies that have all the words close together. */
export function bodiesWithWords(reader: Reader, words: Words): SQL {
  return sql`select ${quotient(sql`rowid`, PARTS_PER_BODY)} as id from search_index where ${matching(reader, words)}`;
}

/** The same as a filter on rows that something else has found. Postgres would plan a join, and often a very slow one. */
export function hasWords(reader: Reader, bodyId: SQLWrapper, words: Words): SQL {
  if (reader.engine === "sqlite") return sql`${bodyId} + 0 in (${bodiesWithWords(reader, words)})`;
  const first = sql`${bodyId} * ${sql.raw(String(PARTS_PER_BODY))}`;
  return sql`(select bool_or(${matching(reader, words)}) from search_index
    where rowid >= ${first} and rowid < ${first} + ${sql.raw(String(PARTS_PER_BODY))})`;
}
