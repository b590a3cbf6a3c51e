/** Text as search sees it. Both engines index these words, so both find the same. Changing them needs a re-index. */
import { isContainer, isObject, type Json } from "../codec/json.ts";
import { isMark } from "../codec/volatile.ts";

export const CJK = "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}\\p{sc=Thai}";
// A dotted number is one word: the parts of an address or version are too common to narrow anything.
const WORD = new RegExp(`\\d{1,20}(?:\\.\\d{1,20}){1,8}|[${CJK}\\p{So}]|[[\\p{L}\\p{N}]--[${CJK}]]+`, "gv");
const VERSION_IN_WORD = /[a-z]\d{1,8}(?:\.\d{1,8}){1,2}(?:\.\d{1,4})?/g;
const MAX_WORD_LENGTH = 32;
// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes would glue themselves to the next word
const COLOUR = /\x1b\[[0-9;]{0,40}[A-Za-z]/g;

/** Keys that nearly every result has. Their values are searched, but not their names. */
const COMMON_KEYS = new Set(["msg", "stdout", "stderr", "cmd", "results", "item", "before", "after"]);

/** Lower case without accents. */
export function fold(text: string): string {
  const lower = text.toLowerCase();
  // biome-ignore lint/suspicious/noControlCharactersInRegex: the range is ASCII
  if (!/[^\x00-\x7f]/.test(lower)) return lower;
  return lower
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize("NFC")
    .toLowerCase()
    .replaceAll("ß", "ss")
    .replaceAll("ς", "σ");
}

/** The words of folded text, in order. */
export function wordsOf(folded: string): string[] {
  return (folded.match(WORD) ?? []).map((word) =>
    word.length > MAX_WORD_LENGTH ? [...word.slice(0, 2 * MAX_WORD_LENGTH)].slice(0, MAX_WORD_LENGTH).join("") : word,
  );
}

/** What the index holds for a text: its words, and the versions that end one, as in "v1.2.3". */
export function indexedWords(text: string): Set<string> {
  const folded = fold(text);
  const words = new Set(wordsOf(folded));
  for (const version of folded.match(VERSION_IN_WORD) ?? []) words.add(version.slice(1));
  return words;
}

/** One line for each value that says something. */
export function searchableText(stable: Json): string {
  const lines: string[] = [];
  const walk = (key: string, value: Json): void => {
    if (value === null || typeof value === "boolean" || value === "" || isMark(value)) return;
    const label = key && !COMMON_KEYS.has(key) ? `${key}: ` : "";
    if (!isContainer(value)) lines.push(label + value);
    else if (Array.isArray(value) && value.every((item) => typeof item === "string")) {
      // A command's arguments, as they were typed.
      if (value.length) lines.push(label + value.join(key === "cmd" ? " " : "\n"));
    } else {
      if (label) lines.push(label);
      if (isObject(value)) for (const name in value) walk(name, value[name] as Json);
      else for (const item of value) walk("", item);
    }
  };
  walk("", stable);
  return lines.join("\n").replace(COLOUR, "");
}
