/** What a person types into the search box. No character is an operator, so anything can be pasted. */

import { escapeRegExp } from "../codec/text.ts";
import { UserError } from "../errors.ts";
import { SCOPE_NAMES } from "../filter-values.ts";
import { CJK, fold, wordsOf } from "./words.ts";

export const MAX_SEARCH_LENGTH = 1000;
const MAX_TERMS = 12;

export const QUALIFIERS = [
  "host",
  "status",
  "action",
  "role",
  "tag",
  ...SCOPE_NAMES,
  "playbook",
  "since",
  "until",
  "fact",
] as const;
export type Qualifier = (typeof QUALIFIERS)[number];

export interface Term {
  /** Folded. */
  text: string;
  /** What to ask the index for. Empty when the term is punctuation alone. */
  words: string[];
  /** The last word may be the beginning of a longer one. */
  prefix: boolean;
  /** Finds the term in folded text. */
  pattern: RegExp;
}

export interface SearchQuery {
  terms: Term[];
  qualifiers: Partial<Record<Qualifier, string[]>>;
  /** The time zone of `since:` and `until:`. Without one, that of this process. */
  zone?: string;
}

const PIECE = /(?:([a-z]+):)?"([^"]+)"(?=\s|$)|\S+/gi;
const LETTER = `(?![${CJK}])[\\p{L}\\p{N}]`;
const STARTS_WORD = new RegExp(`^${LETTER}`, "u");
const ENDS_WORD = new RegExp(`${LETTER}$`, "u");

export function termOf(typed: string, quoted: boolean): Term {
  const text = fold(typed).trim();
  // 10.0.3.7 is not the beginning of 10.0.3.70.
  const whole = (quoted || /(^|\D)\d+\.\d+\.\d+\.\d+$/.test(text)) && ENDS_WORD.test(text);
  const before = /^\d+\.\d/.test(text) ? "(?<!\\d\\.?)" : STARTS_WORD.test(text) ? `(?<!${LETTER})` : "";
  const body = text.split(/\s+/).map(escapeRegExp).join("\\s+");
  const pattern = new RegExp(`${before}${body}${whole ? `(?!${LETTER})` : ""}`, "u");
  return { text, words: wordsOf(text), prefix: !whole, pattern };
}

export function parseSearch(typed: string): SearchQuery {
  if (typed.length > MAX_SEARCH_LENGTH) throw new UserError(`A search may have ${MAX_SEARCH_LENGTH} characters.`);
  const query: SearchQuery = { terms: [], qualifiers: {} };
  const fact = /^(fact:[^\s="]+=)"([^"]*)"$/i;
  // A fact's value may be quoted by itself: fact:ansible_distribution="Red Hat".
  const text = typed
    .replace(/[“”]/g, '"')
    .replace(/\bfact:[^\s="]+="[^"]*"/gi, (piece) =>
      piece.replace(fact, (_, key, value) => `fact:"${key.slice(5)}${value}"`),
    );
  for (const [piece, quotedName, quoted] of text.matchAll(PIECE)) {
    const [, name, value] = quoted ? [piece, quotedName, quoted] : (/^([a-z]+):(.+)$/i.exec(piece) ?? []);
    const qualifier = QUALIFIERS.find((known) => known === name?.toLowerCase());
    if (qualifier && value) query.qualifiers[qualifier] = [...(query.qualifiers[qualifier] ?? []), value];
    else if (quoted && !quotedName) query.terms.push(termOf(quoted, true));
    else query.terms.push(termOf(piece.replace(/(?<=[\p{L}\p{N}])\*$/u, "").replace(/^"(?=[^"]+$)/, ""), false));
  }
  query.terms = query.terms.filter((term) => term.text);
  return query;
}

/** A pasted paragraph has many terms. The longest narrow the search; all are checked in the end. */
export function narrowingTerms(terms: Term[]): Term[] {
  return terms
    .filter((term) => term.words.length)
    .sort((a, b) => b.text.length - a.text.length)
    .slice(0, MAX_TERMS);
}

export interface Glob {
  /** Takes folded text. */
  test(text: string): boolean;
}

/** A name pattern in which `*` stands for anything. As a regular expression, one with many stars could take years. */
export function globOf(pattern: string): Glob {
  const [first = "", ...middle] = fold(pattern).split(/\*+/);
  const last = middle.pop();
  return {
    test(text) {
      if (last === undefined) return text === first;
      if (!text.startsWith(first)) return false;
      let reached = first.length;
      for (const part of middle) {
        const at = text.indexOf(part, reached);
        if (at === -1) return false;
        reached = at + part.length;
      }
      return text.length - last.length >= reached && text.endsWith(last);
    },
  };
}
