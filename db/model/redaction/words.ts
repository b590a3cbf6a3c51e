/** Tells ordinary text from what looks generated, as the callback's `words.py` does. */
import words from "../../../callback/plugins/plugin_utils/playtrail_recorder/secrets/redaction/words.json" with {
  type: "json",
};
import { rules, trimEnd } from "./rules.ts";

const SHAPE = new RegExp(`^(?:${rules.plainShape})$`);
const PUNCTUATION = "\"'`()[]{}<>.,:;!?*";
const LEADING_PUNCTUATION = /^["'`()[\]{}<>.,:;!?*]+/;
const SEPARATOR = /[-_./:@+=,~']+/;
/** A word in one case or with a capital. Only a lower-case one may end in digits, as `python3` does. */
const WORD = /^(?:([a-z]+)[0-9]{0,2}|([A-Z][a-z]+|[A-Z]+))$/;
const CAMEL_CASE = /^[a-z]*(?:[A-Z][a-z]+)+$/;
const ABBREVIATION = /^[a-z]+[0-9]{0,2}$/;
const SHORT = 6;
const MAX_TOKEN = 300;
const MAX_ABBREVIATION = 4;
const MIN_WORDLIKE = 8;

const trigramsOf = (word: string) => Array.from(word, (_, at) => `^${word}$`.slice(at, at + 3));

let common: Set<string> | undefined;
let trigrams: Set<string> | undefined;

function commonWords(): Set<string> {
  common ??= new Set(words.lines.join(" ").split(" "));
  return common;
}

const isCommon = (word: string) => commonWords().has(word.toLowerCase());

function readsLikeAWord(word: string): boolean {
  trigrams ??= new Set([...commonWords()].filter(({ length }) => length > 4).flatMap(trigramsOf));
  return word.length >= MIN_WORDLIKE && trigramsOf(word.toLowerCase()).every((trigram) => trigrams?.has(trigram));
}

function isPlainPiece(piece: string): boolean {
  const word = WORD.exec(piece)?.slice(1).find(Boolean);
  if (word) return isCommon(word) || readsLikeAWord(word);
  // Such as "PostgreSQL".
  if (piece.length >= MIN_WORDLIKE && isCommon(piece)) return true;
  return CAMEL_CASE.test(piece) && (piece.match(/[A-Z]?[a-z]+/g) ?? []).every(isCommon);
}

function isPlainToken(token: string): boolean {
  if (token.length > MAX_TOKEN) return false;
  if (SHAPE.test(token)) return true;
  const pieces = token.split(SEPARATOR).filter((piece) => !/^[0-9]{0,3}$/.test(piece));
  const unknown = pieces.filter((piece) => !isPlainPiece(piece));
  if (token.length < SHORT && !unknown.length) return true;
  // Random text has words of two letters in it too, so most of the token must be longer ones.
  const inWords = pieces.filter((piece) => piece.length > 2 && !unknown.includes(piece)).join("").length;
  const isPath = /^[~.]?\//.test(token);
  const longest = isPath ? MIN_WORDLIKE - 1 : MAX_ABBREVIATION;
  const areAbbreviations = unknown.every((piece) => piece.length <= longest && ABBREVIATION.test(piece));
  return areAbbreviations && inWords > (isPath ? 0 : pieces.join("").length / 2);
}

/** Whether all of it is words, names, paths, versions and the like. */
export const isPlain = (text: string): boolean =>
  text.split(/\s+/).every((token) => isPlainToken(trimEnd(token.replace(LEADING_PUNCTUATION, ""), PUNCTUATION)));

/** Whether a value is secret under a name that only may be, such as `deploy_key`. */
export const bearsOutName = (value: string): boolean => value.length >= rules.minLikely && !isPlain(value);
