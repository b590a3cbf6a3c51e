/** Finds known values in a text, in all their spellings, as the callback's `known.py` does. */
import { escapeRegExp } from "../codec/text.ts";
import type { Span } from "./rules.ts";
import { base64Cores, checksums, decodeBase64, quoted, urlAndJson } from "./spellings.ts";

/** Anything shorter is removed only as a whole word. */
const WHOLE_WORD_BELOW = 8;
const MIN_ALPHANUMERIC = 12;
const MIN_BASE64 = 7;
/** A longer value is found by its letters and digits, and by its lines. */
const MAX_QUOTED = 1000;
/** An emoji in JSON inside JSON. */
const LONGEST_ESCAPE = 14;
const ESCAPE =
  /%(?:25){0,3}[0-9a-f]{2}|\\(?:u[0-9a-f]{4}|x[0-9a-f]{2})|&(?:amp|lt|gt|quot|apos|#[0-9]{2,6}|#x[0-9a-f]{2,5});/gi;
const CASED_ESCAPE = /\\(?:U[0-9A-Fa-f]{8}|[nrt])/g;
/** These end in a letter or digit, and still part two words. */
const WORD_START = String.raw`(?:(?<![A-Za-z0-9])|(?<=\\[nrt]|%[0-9A-F]{2}|\[[0-9;]{0,20}m))`;
const BASE64 = /(?<![A-Za-z0-9+/])[A-Za-z0-9+/]{6}[A-Za-z0-9+/]*={0,2}/g;
const ELLIPSIS = /\.\.\.|…/g;

const blank = (found: string) => "?".repeat(found.length);
const blanked = (text: string) => text.replace(CASED_ESCAPE, blank).replace(ESCAPE, blank);
/** Quoting, escaping and wrapping a value leave these as they were. */
const alphanumeric = (text: string) => text.replace(/[^A-Za-z0-9]+/g, "").toLowerCase();

interface Letters {
  text: string;
  /** How much punctuation on each side may belong to the value. */
  margins: [before: number, after: number];
  isBase64?: boolean;
}

function lettersOf(value: string): Letters[] {
  const own = blanked(value);
  const before = /^[^A-Za-z0-9]*/.exec(own)?.[0].length ?? 0;
  const after = own.length - 1 - own.split("").findLastIndex((char) => /[A-Za-z0-9]/.test(char));
  const margins: Letters["margins"] = [LONGEST_ESCAPE * before, LONGEST_ESCAPE * after];
  const isMostlyLetters = alphanumeric(own).length >= Math.max(MIN_ALPHANUMERIC, value.length / 3);
  const spelled = (isMostlyLetters ? urlAndJson(value) : []).map(
    (text): Letters => ({
      text: alphanumeric(blanked(text)),
      margins,
    }),
  );
  const derived = [Buffer.from(value).toString("hex"), ...checksums(value)];
  const encoded = base64Cores(value).map(alphanumeric);
  return [
    ...spelled,
    ...derived.map((text): Letters => ({ text, margins: [0, 0] })),
    ...encoded.map((text): Letters => ({ text, margins: [0, 0], isBase64: true })),
  ].filter(({ text, isBase64 }) => text.length >= (isBase64 ? MIN_BASE64 : MIN_ALPHANUMERIC));
}

function widen(text: string, [start, end]: Span, { margins: [before, after], isBase64 }: Letters): Span {
  // The characters at either end of base64 hold some of the value's bits.
  const head = isBase64 ? /[A-Za-z0-9]?$/ : /[^A-Za-z0-9\s]*$/;
  const tail = isBase64 ? /^[A-Za-z0-9+/_-]?(?:[A-Za-z0-9+/]{0,2}={1,2})?/ : /^[^A-Za-z0-9\s]*/;
  const ahead = head.exec(text.slice(Math.max(0, start - (isBase64 ? 1 : before)), start))?.[0].length ?? 0;
  const behind = tail.exec(text.slice(end, end + (isBase64 ? 5 : after)))?.[0].length ?? 0;
  return [start - ahead, end + behind];
}

function* byLetters(text: string, wanted: Letters[], exact: Span[]): Generator<Span> {
  const plain = blanked(text);
  const letters = alphanumeric(plain);
  const present = wanted.filter((one) => letters.includes(one.text));
  if (!present.length) return;
  const offsets = Uint32Array.from(plain.matchAll(/[A-Za-z0-9]/g), ({ index }) => index);
  const covered = new Uint8Array(text.length);
  for (const [start, end] of exact) covered.fill(1, start, end);
  for (const one of present) {
    for (let at = letters.indexOf(one.text); at >= 0; at = letters.indexOf(one.text, at + one.text.length)) {
      const span: Span = [offsets[at] ?? 0, (offsets[at + one.text.length - 1] ?? 0) + 1];
      if (covered.subarray(...span).includes(0)) yield widen(plain, span, one);
    }
  }
}

/** Ansible's errors quote the start of a long value, followed by dots. */
function* cutShort(text: string, values: string[]): Generator<Span> {
  for (const { index: end } of text.matchAll(ELLIPSIS)) {
    const near = text.slice(Math.max(0, end - 200), end);
    for (const value of values) {
      const at = near.lastIndexOf(value.slice(0, WHOLE_WORD_BELOW));
      if (at >= 0 && value.startsWith(near.slice(at))) yield [end - near.length + at, end];
    }
  }
}

function exactPattern(value: string): string[] {
  // YAML folds a long value at its spaces.
  const folded = (form: string) => escapeRegExp(form).replace(/ +/g, (spaces) => `(?:${spaces}|\\r?\\n *)`);
  const forms = (value.length <= MAX_QUOTED ? quoted(value) : []).map(folded);
  return value.length < WHOLE_WORD_BELOW ? forms.map((form) => `${WORD_START}${form}(?![A-Za-z0-9])`) : forms;
}

export function finderOf(secrets: string[]): (text: string) => Span[] {
  const lines = secrets.flatMap((secret) => (secret.trim().includes("\n") ? secret.split("\n") : []));
  const telling = lines.map((line) => line.trim()).filter((line) => line.length >= WHOLE_WORD_BELOW);
  const values = [...secrets.map((secret) => secret.trim()), ...telling.filter((line) => !line.startsWith("-----"))];
  const forms = values.flatMap(exactPattern).sort((a, b) => b.length - a.length);
  const pattern = new RegExp(forms.join("|") || "(?!)", "gi");
  const wanted = values.flatMap(lettersOf);
  const long = values.filter((value) => value.length > MIN_ALPHANUMERIC);

  function find(text: string, depth: number): Span[] {
    const exact = [...text.matchAll(pattern)].map(({ 0: found, index }): Span => [index, index + found.length]);
    const spans = [...exact, ...byLetters(text, wanted, exact), ...cutShort(text, long)];
    for (const { 0: word, index } of depth < 2 ? text.matchAll(BASE64) : []) {
      const decoded = word.length % 4 === 0 ? decodeBase64(word) : undefined;
      if (decoded && find(decoded, depth + 1).length) spans.push([index, index + word.length]);
    }
    return spans;
  }
  return (text) => find(text, 0);
}
