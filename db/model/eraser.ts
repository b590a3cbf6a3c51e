/** Removes one known value from text and JSON, in the spellings that a run may have given it. */
import { UserError } from "./errors.ts";
import { isObject, type Json } from "./json.ts";
import { mask } from "./redact-rules.ts";
import { escapeRegExp } from "./text.ts";

const SHORTEST = 4;
/** Anything shorter is removed only as a whole word, and not looked for in base64. */
const DISTINCTIVE = 8;

/** The characters that depend on the value alone, at each of its three alignments. */
function inBase64(value: string): string[] {
  return [0, 1, 2].flatMap((shift) => {
    const bytes = Buffer.concat([Buffer.alloc(shift), Buffer.from(value)]);
    const core = bytes.toString("base64").slice(Math.ceil((shift * 4) / 3), Math.floor((bytes.length * 4) / 3));
    return [core, core.replaceAll("+", "-").replaceAll("/", "_")];
  });
}

const inJson = (text: string) => JSON.stringify(text).slice(1, -1);

function spellings(value: string): string[] {
  const url = encodeURIComponent(value.toWellFormed());
  const strict = url.replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
  return [
    value,
    ...value
      .split(/\r?\n/)
      .map((line) => line.trim())
      .filter((line) => line.length >= DISTINCTIVE && !line.startsWith("-----")),
    inJson(value),
    inJson(value).replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`),
    ...["''", `'"'"'`, "'\\''", "\\'"].map((quote) => value.replaceAll("'", quote)),
    ...[url, strict].flatMap((form) => [form, form.replaceAll("%2F", "/"), form.replaceAll("%20", "+")]),
    ...(value.length >= DISTINCTIVE ? inBase64(value) : []),
  ];
}

export interface Eraser {
  /** A quick test of JSON text, which may say yes wrongly. */
  mayBeIn(json: string): boolean;
  /** Returns the same object when there was nothing to remove. Text keeps its number of lines. */
  erase(value: Json): Json;
}

export function eraserOf(secret: string): Eraser {
  if (secret.trim().length < SHORTEST) throw new UserError(`A value to scrub needs at least ${SHORTEST} characters.`);
  const all = [...new Set(spellings(secret))].sort((a, b) => b.length - a.length);
  const alternatives = all.map((form) =>
    form.length < DISTINCTIVE ? `(?<![A-Za-z0-9])${escapeRegExp(form)}(?![A-Za-z0-9])` : escapeRegExp(form),
  );
  const pattern = new RegExp(alternatives.join("|"), "g");
  const quick = new RegExp(all.map((form) => escapeRegExp(inJson(form))).join("|"));
  const text = (original: string) => original.replace(pattern, mask);

  const erase = (value: Json): Json => {
    if (value === null || typeof value === "boolean") return value;
    if (typeof value !== "object") return text(String(value)) === String(value) ? value : text(String(value));
    if (!isObject(value)) {
      const items = value.map(erase);
      return items.some((item, at) => item !== value[at]) ? items : value;
    }
    const entries = Object.entries(value).map(([key, item]) => [text(key), erase(item), key] as const);
    if (entries.every(([key, item, original]) => key === original && item === value[key])) return value;
    // Two keys may have become one.
    const seen = new Set<string>();
    return Object.fromEntries(
      entries.map(([key, item], at) => [seen.has(key) ? `${key} ${at}` : seen.add(key) && key, item]),
    );
  };
  return { mayBeIn: (json) => quick.test(json), erase };
}
