/** The rules by key name and by pattern. The callback reads the same file. */
import rules from "../../../callback/plugins/plugin_utils/playtrail_recorder/secrets/redaction/rules.json" with {
  type: "json",
};

export { rules };

export const MARKER = "[redacted:pattern]";

/** The start and end of a secret in a text. */
export type Span = [number, number];

const LONGEST_NAME = 200;
const SECRET_NAME = new RegExp(rules.secretName);
const HARMLESS_NAME = new RegExp(rules.harmlessName);
const LIKELY_NAME = new RegExp(rules.likelyName);
const UNLIKELY_NAME = new RegExp(rules.unlikelyName);
const KEY_REFERENCE = new RegExp(rules.keyReference);
const HARMLESS_MEMBER = new RegExp(rules.harmlessMember);
const PLACEHOLDER = new RegExp(rules.placeholder, "i");
const REFERENCE = new RegExp(rules.reference, "y");
export const NAME_HINT = new RegExp(rules.nameHints.join("|"), "i");

const snakeCase = (name: string) =>
  name
    .slice(-LONGEST_NAME)
    .replace(/(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[^A-Za-z0-9]+/g, "_")
    .replace(/^_|_$/g, "")
    .toLowerCase();

export function isSecretName(name: string): boolean {
  if (!NAME_HINT.test(name)) return false;
  const words = snakeCase(name);
  return SECRET_NAME.test(words) && !HARMLESS_NAME.test(words);
}

/** It has a secret word elsewhere than at its end, or a weaker one such as `key`. Its value has to bear that out. */
export function isLikelyName(name: string): boolean {
  if (!NAME_HINT.test(name)) return false;
  const words = snakeCase(name);
  return LIKELY_NAME.test(words) && !HARMLESS_NAME.test(words) && !UNLIKELY_NAME.test(words);
}

export const soundsSecret = (name: string): boolean => isSecretName(name) || isLikelyName(name);

/** What is called a key is often the address of one, or a public key. */
export const isReferenceToKey = (name: string, value: string): boolean =>
  /keys?$/i.test(name) && KEY_REFERENCE.test(value);

/** Whether a key inside a secret mapping only describes the secret. */
export const isHarmlessMember = (name: string): boolean => HARMLESS_MEMBER.test(snakeCase(name));

/** Whether a value stands where a secret would, and is none: a flag, a template, a path, a mask. */
export const isPlaceholder = (value: string): boolean => PLACEHOLDER.test(value.trim());

/** Runs a sticky or global pattern from `at`. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export const isReference = (text: string, at: number): boolean => matchAt(REFERENCE, text, at) !== null;

/** Line breaks and indentation stay, so that line numbers do. */
export const mask = (text: string): string => text.replace(/[^ \t\r\n][^\r\n]*/g, MARKER);

export function maskSpans(text: string, spans: Span[]): string {
  const merged: Span[] = [];
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  const parts = merged.map(
    ([start, end], at) => text.slice(merged[at - 1]?.[1] ?? 0, start) + mask(text.slice(start, end)),
  );
  return parts.join("") + text.slice(merged.at(-1)?.[1] ?? 0);
}

/** Without the characters of `set` at its end. A pattern anchored there would take quadratic time. */
export function trimEnd(text: string, set: string): string {
  let end = text.length;
  while (end && set.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

export const unquoted = (text: string): string => trimEnd(text.replace(/^["']+/, ""), "\"'");
