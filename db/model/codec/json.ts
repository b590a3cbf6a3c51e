/**
 * JSON that keeps its numbers. `JSON.parse` rounds integers above 2^53, which are `bigint` in between, and turns 1.0
 * into 1, which Ansible takes for another value.
 */

// Random, so that no recorded text can pass for a quoted number.
const MARK = `number:${Math.random().toString(36).slice(2)}:`;
const MARKED = new RegExp(`"${MARK}([-+.\\deE]+)"`, "g");
let stringifying = false;

/** A floating-point number with no fraction, as it was written. */
export class WholeFloat {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }

  /** A plain number for any writer but `stringifyJson`. */
  toJSON(): string | number {
    return stringifying ? MARK + this.text : Number(this.text);
  }
}

export type Json = null | boolean | number | bigint | WholeFloat | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export const MAX_DEPTH = 200;
const MAX_CONTAINERS = 3_000_000;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof WholeFloat);
}

const NUMBER = /-?\d+(\.\d+)?([eE][-+]?\d+)?/y;

function stringEnd(text: string, opening: number): number {
  for (let quote = text.indexOf('"', opening + 1); quote !== -1; quote = text.indexOf('"', quote + 1)) {
    let slashes = 0;
    while (text[quote - 1 - slashes] === "\\") slashes++;
    if (slashes % 2 === 0) return quote;
  }
  return text.length;
}

const [QUOTE, MINUS, ZERO, NINE] = [0x22, 0x2d, 0x30, 0x39];
const [OPEN_LIST, CLOSE_LIST, OPEN, CLOSE] = [0x5b, 0x5d, 0x7b, 0x7d];

/** A longer integer is kept as its text, because converting millions of digits takes minutes. */
const MAX_BIGINT_DIGITS = 5000;
const INTEGER = /^-?\d+$/;

const wouldChange = (number: string): boolean =>
  INTEGER.test(number) ? !Number.isSafeInteger(Number(number)) : Number.isInteger(Number(number));

/** Quotes each number that parsing would change. Refuses on the way what would take far more memory than its text, or too deep a stack. */
function markNumbers(text: string): string {
  let marked = "";
  let copied = 0;
  let depth = 0;
  let containers = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = stringEnd(text, at);
    else if (code === CLOSE || code === CLOSE_LIST) depth--;
    else if (code === OPEN || code === OPEN_LIST) {
      if (++depth > MAX_DEPTH) throw new Error(`nested deeper than ${MAX_DEPTH} levels`);
      if (++containers > MAX_CONTAINERS) throw new Error(`more than ${MAX_CONTAINERS} lists and objects`);
    } else if (code === MINUS || (code >= ZERO && code <= NINE)) {
      NUMBER.lastIndex = at;
      const end = NUMBER.test(text) ? NUMBER.lastIndex : at + 1;
      const number = text.slice(at, end);
      if (wouldChange(number)) {
        marked += `${text.slice(copied, at)}"${MARK}${number}"`;
        copied = end;
      }
      at = end - 1;
    }
  }
  return copied ? marked + text.slice(copied) : text;
}

// The look behind comes last, so that the search can skip through text without digits.
const LONG_NUMBER = /\d{16}(?<![\w".]\d{16})/;
const ZERO_FRACTION = /\.0+\s*(?:[,\]}]|$)/;
const EXPONENT = /\de\+\d+\s*(?:[,\]}]|$)/;

const mayHoldOddNumber = (text: string): boolean =>
  LONG_NUMBER.test(text) || ZERO_FRACTION.test(text) || (text.includes("e+") && EXPONENT.test(text));

/** Whether a text has too few brackets and digits for that scan to find anything. The searches here are native. */
function isOrdinary(text: string): boolean {
  let brackets = 0;
  for (const bracket of text.length > MAX_DEPTH ? "{[" : "") {
    for (let at = text.indexOf(bracket); at !== -1; at = text.indexOf(bracket, at + 1)) {
      if (++brackets > MAX_DEPTH) return false;
    }
  }
  return !mayHoldOddNumber(text);
}

export function parseJson(text: string): Json {
  const marked = isOrdinary(text) ? text : markNumbers(text);
  if (marked === text) return JSON.parse(text);
  return JSON.parse(marked, (_key, value) => {
    if (typeof value !== "string" || !value.startsWith(MARK)) return value;
    const number = value.slice(MARK.length);
    return INTEGER.test(number) && number.length <= MAX_BIGINT_DIGITS ? BigInt(number) : new WholeFloat(number);
  });
}

/** For text that Playtrail wrote or a chosen server sent, and whose depth therefore needs no check. */
export const parseKnownJson = (text: string): Json => (mayHoldOddNumber(text) ? parseJson(text) : JSON.parse(text));

function stringifyMarked(value: unknown, indent?: number): string {
  // A replacer is slow, and only a bigint needs one.
  try {
    return JSON.stringify(value, null, indent);
  } catch {
    return JSON.stringify(value, (_key, item) => (typeof item === "bigint" ? MARK + item : item), indent);
  }
}

export function stringifyJson(value: unknown, indent?: number): string {
  stringifying = true;
  try {
    const text = stringifyMarked(value, indent);
    return text?.includes(MARK) ? text.replace(MARKED, "$1") : text;
  } finally {
    stringifying = false;
  }
}

/** A list or an object. */
export const isContainer = (value: unknown): value is Json[] | JsonObject => Array.isArray(value) || isObject(value);

/** `String` for a value of any shape. `String` itself throws on an object that has a key named toString. */
export const looseText = (value: Json): string => (isContainer(value) ? stringifyJson(value) : String(value));
