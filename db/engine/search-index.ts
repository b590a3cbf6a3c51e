/** The word index over bodies: FTS5 on SQLite, a GIN index on Postgres. It narrows; the caller checks the text. */
import { type SQL, sql } from "drizzle-orm";
import { LONGEST_SEARCH } from "../model/search-query.ts";
import { indexedWords } from "../model/words.ts";
import type { Reader, Writer } from "../store.ts";
import { quotient } from "./sql.ts";

// A tsvector holds 1 MB, so a long text is indexed in parts. They overlap by more than the longest search.
const PART = 128 * 1024;
const PARTS_PER_BODY = 512;

export async function indexBodies(tx: Writer, bodies: { id: number; text: string }[]): Promise<void> {
  const rows: [number, string][] = [];
  for (const { id, text } of bodies) {
    for (let part = 0; part * PART < text.length && part < PARTS_PER_BODY; part++) {
      const words = indexedWords(text.slice(part * PART, (part + 1) * PART + LONGEST_SEARCH));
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

/** Selects the ids of bodies with all the words close together. With `prefix`, the last may be the beginning of one. */
export function bodiesWithWords({ engine }: Reader, words: string[], prefix: boolean): SQL {
  const last = (at: number) => prefix && at === words.length - 1;
  const condition =
    engine === "sqlite"
      ? sql`search_index match ${words.map((word, at) => `"${word}"${last(at) ? "*" : ""}`).join(" ")}`
      : sql`words @@ ${words.map((word, at) => `'${word}'${last(at) ? ":*" : ""}`).join(" & ")}::tsquery`;
  return sql`select ${quotient(sql`rowid`, PARTS_PER_BODY)} as id from search_index where ${condition}`;
}
