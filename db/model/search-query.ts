/** What a person types into the search box. No character is an operator, so anything can be pasted. */
import { UserError } from "./errors.ts";
import { escapeRegExp } from "./text.ts";
import { CJK, fold, wordsOf } from "./words.ts";

export const LONGEST_SEARCH = 1000;
const MOST_TERMS = 12;

const QUALIFIERS = ["host", "status", "action", "role", "tag", "label", "playbook", "since", "until", "fact"] as const;
export type Qualifier = (typeof QUALIFIERS)[number];

export interface Term {
  /** Folded. */
  text: string;
  /** What to ask the index for. Empty when the term is punctuation alone. */
  words: string[];
  /** The last word may go on. */
  prefix: boolean;
  /** Finds the term in folded text. */
  pattern: RegExp;
}

export interface SearchQuery {
  terms: Term[];
  qualifiers: Partial<Record<Qualifier, string[]>>;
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
  if (typed.length > LONGEST_SEARCH) throw new UserError(`A search may have ${LONGEST_SEARCH} characters.`);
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
    .slice(0, MOST_TERMS);
}

/** A name pattern in which `*` stands for anything. */
export function globOf(pattern: string): RegExp {
  return new RegExp(`^${fold(pattern).split(/\*+/).map(escapeRegExp).join(".*")}$`, "s");
}
