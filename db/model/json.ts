/** JSON that keeps integers above 2^53, which `JSON.parse` rounds. They are `bigint` in between. */

export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

export const MAX_DEPTH = 200;
const MAX_CONTAINERS = 3_000_000;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

// Random, so that no recorded text can pass for a quoted integer.
const MARK = `bigint:${Math.random().toString(36).slice(2)}:`;
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, "g");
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

/** Quotes each unsafe integer. Refuses on the way what would take far more memory than its text, or too deep a stack. */
function markLargeIntegers(text: string): string {
  let marked = "";
  let [copied, depth, containers] = [0, 0, 0];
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
      const number = end - at > 15 ? text.slice(at, end) : "";
      if (/^-?\d+$/.test(number) && !Number.isSafeInteger(Number(number))) {
        marked += `${text.slice(copied, at)}"${MARK}${number}"`;
        copied = end;
      }
      at = end - 1;
    }
  }
  return copied ? marked + text.slice(copied) : text;
}

const LONG_NUMBER = /(?<![\w".])\d{16}/;

/** Whether a text has too few brackets and digits for that scan to find anything. The searches here are native. */
function isOrdinary(text: string): boolean {
  let brackets = 0;
  for (const bracket of text.length > MAX_DEPTH ? "{[" : "") {
    for (let at = text.indexOf(bracket); at !== -1; at = text.indexOf(bracket, at + 1)) {
      if (++brackets > MAX_DEPTH) return false;
    }
  }
  return !LONG_NUMBER.test(text);
}

export function parseJson(text: string): Json {
  const marked = isOrdinary(text) ? text : markLargeIntegers(text);
  if (marked === text) return JSON.parse(text);
  return JSON.parse(marked, (_key, value) =>
    typeof value === "string" && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value,
  );
}

/** For text that Playtrail wrote or a chosen server sent, and whose depth therefore needs no check. */
export const parseKnownJson = (text: string): Json => (LONG_NUMBER.test(text) ? parseJson(text) : JSON.parse(text));

export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, null, indent);
  } catch {
    const quote = (_key: string, item: unknown) => (typeof item === "bigint" ? MARK + item : item);
    return JSON.stringify(value, quote, indent).replace(MARKED, "$1");
  }
}
