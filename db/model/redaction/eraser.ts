/** Removes known values from text and JSON, in the spellings that a run may have given them. */

import { isObject, type Json } from "../codec/json.ts";
import { UserError } from "../errors.ts";
import { finderOf } from "./known.ts";
import { maskSpans } from "./rules.ts";

const SHORTEST = 4;
const JSON_ESCAPE = /\\(?:u[0-9a-fA-F]{4}|["\\/bfnrt])/g;

export interface Eraser {
  /** A test of JSON text that saves parsing it. It may say yes wrongly. */
  mayBeIn(json: string): boolean;
  /** Returns the same object when there was nothing to remove. Text keeps its number of lines. */
  erase(value: Json): Json;
}

/** Changes each text, key and number. Returns the same object when `change` changed nothing. */
export function mapText(value: Json, change: (text: string) => string): Json {
  if (value === null || typeof value === "boolean") return value;
  if (Array.isArray(value)) {
    const items = value.map((item) => mapText(item, change));
    return items.some((item, at) => item !== value[at]) ? items : value;
  }
  if (!isObject(value)) {
    const changed = change(String(value));
    return changed === String(value) ? value : changed;
  }
  const entries = Object.entries(value).map(([key, item]) => [change(key), mapText(item, change), key] as const);
  if (entries.every(([key, item, original]) => key === original && item === value[key])) return value;
  // Two keys may have become one.
  const copy = new Map<string, Json>();
  for (const [key, item] of entries) copy.set(copy.has(key) ? `${key} ${copy.size}` : key, item);
  return Object.fromEntries(copy);
}

export function eraserOf(secret: string): Eraser {
  if (secret.trim().length < SHORTEST) throw new UserError(`A value to scrub needs at least ${SHORTEST} characters.`);
  const find = finderOf([secret]);
  return {
    mayBeIn: (json) => find(json.replace(JSON_ESCAPE, (escaped) => JSON.parse(`"${escaped}"`))).length > 0,
    erase: (value) => mapText(value, (text) => maskSpans(text, find(text))),
  };
}
