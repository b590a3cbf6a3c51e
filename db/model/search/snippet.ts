import type { Term } from "./query.ts";
import { fold } from "./words.ts";

export interface Snippet {
  snippet: string;
  /** The matches, as start and end offsets into `snippet` in UTF-16 units. */
  highlights: [number, number][];
}

const BEFORE = 60;
const LENGTH = 220;

/** Where an offset into folded text lies in the original: folding can change a text's length. */
function unfolded(text: string, offset: number): number {
  let [at, folded] = [0, 0];
  for (const step of [4096, 64, 1]) {
    while (at < text.length) {
      const end = at + step + (/[\ud800-\udbff]/.test(text.charAt(at + step - 1)) ? 1 : 0);
      const length = fold(text.slice(at, end)).length;
      if (folded + length > offset) break;
      [at, folded] = [end, folded + length];
    }
  }
  return Math.min(at, text.length);
}

/** The line around the first match. `folded` is `fold(text)`. */
export function snippetOf(text: string, folded: string, terms: Term[]): Snippet {
  const found = terms.map(({ pattern }) => pattern.exec(folded)).find(Boolean);
  const at = unfolded(text, found?.index ?? 0);
  const start = Math.max(at - BEFORE, at ? text.lastIndexOf("\n", at - 1) + 1 : 0);
  const lineEnd = text.indexOf("\n", at + (found?.[0].length ?? 0));
  const end = Math.min(start + LENGTH, lineEnd === -1 ? text.length : lineEnd);
  const cutBefore = start > 0 && text[start - 1] !== "\n";
  const cutAfter = end < text.length && text[end] !== "\n";
  const snippet =
    `${cutBefore ? "…" : ""}${text.slice(start, end).replace(/\s+/g, " ").trim()}${cutAfter ? "…" : ""}`.toWellFormed();

  const matches = terms
    .flatMap(({ pattern }) => [...fold(snippet).matchAll(new RegExp(pattern, "gu"))])
    .map((match): [number, number] => [
      unfolded(snippet, match.index),
      unfolded(snippet, match.index + match[0].length),
    ])
    .sort((a, b) => a[0] - b[0]);
  const highlights: [number, number][] = [];
  for (const match of matches) {
    const last = highlights.at(-1);
    if (last && match[0] <= last[1]) last[1] = Math.max(last[1], match[1]);
    else highlights.push(match);
  }
  return { snippet, highlights };
}
