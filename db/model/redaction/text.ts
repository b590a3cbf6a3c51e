/** Finds what is secret in a text by its look or by the name beside it, as the callback's `forms.py` does. */
import { assignedSecrets, blockLines } from "./assignments.ts";
import {
  isPlaceholder,
  isReference,
  isSecretName,
  maskSpans,
  matchAt,
  NAME_HINT,
  rules,
  type Span,
  soundsSecret,
  unquoted,
} from "./rules.ts";
import { decodeBase64 } from "./spellings.ts";
import { isPlain } from "./words.ts";

const FORMS = rules.forms.map((form) => ({
  ...form,
  pattern: new RegExp(form.pattern, form.ignoreCase ? "dgi" : "dg"),
}));
const ANY_HINT = new RegExp(
  FORMS.flatMap(({ hints }) => hints.map((hint) => hint.replace(/[^\w ]/g, "\\$&"))).join("|"),
  "i",
);
const SECRET_KIND = new RegExp(rules.kubernetes.kind);
const BLOCK_DATA = new RegExp(rules.kubernetes.blockData, "g");
const FLOW_DATA = new RegExp(rules.kubernetes.flowData, "dg");
const FLOW_MEMBER = new RegExp(rules.kubernetes.flowMember, "dg");
const MEMBER_NAME = /^[^\s:]{1,300}:[ \t]{0,40}(?:[|>][0-9+-]{0,2})?/;
const BASE64 = /(?<![A-Za-z0-9+/])[A-Za-z0-9+/]{12}[A-Za-z0-9+/]*={0,2}/g;

function* matches(pattern: RegExp, text: string, offset = 0): Generator<Span> {
  for (const found of text.matchAll(pattern)) {
    const [start, end] = found.indices?.slice(1).find(Boolean) ?? [found.index, found.index + found[0].length];
    const value = text.slice(start, end);
    if (!isPlaceholder(value) && !isReference(text, start))
      yield [offset + start, offset + start + value.trimEnd().length];
  }
}

function* formMatches(form: (typeof FORMS)[number], text: string): Generator<Span> {
  for (const found of text.matchAll(form.pattern)) {
    const groups = found.indices?.slice(1).filter(Boolean) ?? [];
    const name = form.named ? text.slice(...(groups.shift() as Span)) : undefined;
    if (name !== undefined && !soundsSecret(name)) continue;
    const [start, end] = groups[0] ?? [found.index, found.index + found[0].length];
    const value = text.slice(start, end).trimEnd();
    const unlessPlain = form.unlessPlain || (name !== undefined && !isSecretName(name));
    if (!isPlaceholder(value) && !isReference(text, start) && !(unlessPlain && isPlain(value))) {
      yield [start, start + value.length];
    }
  }
}

function* kubernetesData(document: string, offset: number): Generator<Span> {
  for (const { 1: members = "", indices } of document.matchAll(FLOW_DATA)) {
    yield* matches(FLOW_MEMBER, members, offset + (indices?.[1]?.[0] ?? 0));
  }
  for (let block = matchAt(BLOCK_DATA, document, 0); block; ) {
    let searchOn = block.index + block[0].length;
    let members = 0;
    for (const [depth, first, end] of blockLines(document, searchOn, block[0].search(/[^ +-]/))) {
      members ||= depth;
      const start = first + ((depth === members && MEMBER_NAME.exec(document.slice(first, end))?.[0].length) || 0);
      if (!isPlaceholder(unquoted(document.slice(start, end)))) yield [offset + start, offset + end];
      searchOn = end;
    }
    block = matchAt(BLOCK_DATA, document, searchOn);
  }
}

/** The values of a Secret's `data`, in YAML or JSON. */
function* kubernetesSecrets(text: string): Generator<Span> {
  let offset = 0;
  for (const document of text.split(/(?=\n---)/)) {
    if (SECRET_KIND.test(document)) yield* kubernetesData(document, offset);
    offset += document.length;
  }
}

/** Words that are base64 for a text with a secret, as `slurp` returns. */
function* encodedSecrets(text: string, depth: number): Generator<Span> {
  for (const { 0: word, index } of text.matchAll(BASE64)) {
    const decoded = decodeBase64(word);
    if (decoded && !secretSpans(decoded, depth + 1).next().done) yield [index, index + word.length];
  }
}

export function* secretSpans(text: string, depth = 0): Generator<Span> {
  if (ANY_HINT.test(text)) {
    const lower = text.toLowerCase();
    for (const form of FORMS) {
      if (form.hints.some((hint) => lower.includes(hint))) yield* formMatches(form, text);
    }
  }
  if (NAME_HINT.test(text)) {
    yield* assignedSecrets(text);
    if (text.includes("Secret")) yield* kubernetesSecrets(text);
  }
  if (depth < 2 && text.length >= 12) yield* encodedSecrets(text, depth);
}

/** `found` collects the values that were removed. */
export function redactCollecting(text: string, found?: Set<string>): string {
  if (text.length < 4) return text;
  const spans = [...secretSpans(text)];
  for (const span of found ? spans : []) found?.add(text.slice(...span));
  return spans.length ? maskSpans(text, spans) : text;
}
