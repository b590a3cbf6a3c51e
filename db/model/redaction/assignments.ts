/** Finds values that text gives to a secret name: `NAME=value`, `name: value`, `"name": "value"`, `--name value`. */
import {
  isHarmlessMember,
  isPlaceholder,
  isReference,
  isReferenceToKey,
  isSecretName,
  matchAt,
  rules,
  type Span,
  soundsSecret,
  trimEnd,
  unquoted,
} from "./rules.ts";
import { bearsOutName, isPlain } from "./words.ts";

const ASSIGNMENT = new RegExp(rules.assignment, "g");
const PROSE = new RegExp(rules.prose, "i");
const YAML_PREFIX = /(?:[!&][A-Za-z][A-Za-z0-9_-]{0,40} {1,9}(?=[^\s#])){0,2}/y;
const BLOCK_START = /([|>][0-9+-]{0,2})?[ \t]{0,40}(?:#[^\n]{0,500})?\r?\n/y;
const OPENING_QUOTE = /(\\{0,7})(["'])/y;
const LINE_START = /^([ \t+-]{0,200})(?:[A-Za-z0-9_-]{1,40}\.){0,8}["']?$/;
const REST_OF_LINE = /[^\r\n]*/y;
const BLOCK_LINE = /([ \t]*)([^\r\n]*)\r?\n?/y;
const BLOCK_MEMBER = new RegExp(`^(?:${rules.blockMember})`);
const FLOW = new RegExp(rules.flow, "y");
const FLOW_MEMBER = new RegExp(rules.flowMember, "dg");
const SENTENCE_START = new RegExp(rules.sentenceStart);
const NEXT_WORD = new RegExp(rules.nextWord, "y");
// What ends a bare value depends on what came before its name.
const WORD = /\S*/y;
const WORD_IN: Record<string, RegExp> = { "?": /[^\s&"']*/y, "&": /[^\s&"']*/y, ";": /[^\s;"']*/y };
const MEMBER = /[^\s,]*/y;
const CLOSERS = "\"'\\,;)]}";
const AUTH_SCHEME = /^(?:basic|bearer|token|negotiate|ntlm|apikey|splunk|digest|oauth)(?: |$)/i;
const INNER_QUOTES = ["''", `'"'"'`, "'\\''"];

type Found = [spans: Span[], searchOn: number];

const endOf = (pattern: RegExp, text: string, at: number) => at + (matchAt(pattern, text, at)?.[0].length ?? 0);
const isBlank = (char: string) => char === " " || char === "\t";
const isQuote = (char: string) => char === '"' || char === "'";

/** The lines from `at` that belong to a YAML key at `indent`. */
export function* blockLines(text: string, at: number, indent: number): Generator<[depth: number, ...Span]> {
  for (let start = at; start < text.length; ) {
    const [line = "\n", { length: depth } = "", content = ""] = matchAt(BLOCK_LINE, text, start) ?? [];
    if (content && depth <= indent && !(depth === indent && content.startsWith("- "))) return;
    if (content) yield [depth, start + depth, start + depth + content.length];
    start += line.length;
  }
}

/** Where a quoted value ends. Its own quotes have more backslashes than the pair around it, or are doubled. */
function closingQuote(text: string, start: number, escapes: number, quote: string): number {
  let slashes = 0;
  for (let at = start; at < text.length; at++) {
    const char = text[at];
    if (char === "\n") return at;
    if (char === quote) {
      const inner = INNER_QUOTES.find((escaped) => text.startsWith(escaped, at));
      if (inner) at += inner.length - 1;
      else if (slashes % (2 * escapes + 2) === escapes || slashes < escapes) return at - Math.min(slashes, escapes);
    }
    slashes = char === "\\" ? slashes + 1 : 0;
  }
  return text.length;
}

/** Inside a list or mapping with a secret name. A mapping also holds what describes the secret. */
function isSecretMember(key: string | undefined, value: string): boolean {
  if (isPlaceholder(value) || isReference(value, 0)) return false;
  return key === undefined || !(isHarmlessMember(key) || isPlain(value));
}

function block(text: string, at: number, indent: number, scalar: boolean): Found {
  const spans: Span[] = [];
  let key: string | undefined;
  for (const [, first, end] of blockLines(text, at, indent)) {
    const member = scalar ? undefined : BLOCK_MEMBER.exec(text.slice(first, end));
    if (member === null || (scalar && text.startsWith("$ANSIBLE_VAULT;", first))) break;
    key = member?.[1] ?? key;
    const start = first + (member?.[0].length ?? 0);
    if (isSecretMember(key, unquoted(text.slice(start, end)))) spans.push([start, end]);
  }
  return [spans, at];
}

/** The quoted members of a list or mapping in JSON or Python, as far as it is flat. */
function flow(text: string, at: number): Span[] {
  const members = [...text.slice(at, endOf(FLOW, text, at)).matchAll(FLOW_MEMBER)];
  return members
    .filter(([, key, value = ""]) => isSecretMember(key, value))
    .map(({ indices }) => [at + (indices?.[2]?.[0] ?? 0), at + (indices?.[2]?.[1] ?? 0)]);
}

/** The indentation, if the name at `at` is the first thing on its line. */
function indentation(text: string, at: number): number | undefined {
  const near = text.slice(Math.max(0, at - 300), at);
  const start = near.lastIndexOf("\n") + 1;
  return start || at <= 300 ? LINE_START.exec(near.slice(start))?.[1]?.length : undefined;
}

function hasNoValue(text: string, found: RegExpExecArray, spaced: boolean): boolean {
  // The colon is inside a word, as in `arn:aws:secretsmanager:secret:name`.
  if (found[2] === ":") return !spaced && /[:-]/.test(text.charAt(found.index - 1));
  return found[2] === "=" && spaced && !/[ \t]=/.test(found[0]);
}

/** As in `failed to get secret: context deadline exceeded` and `the --token flag is deprecated`. */
function isProse(text: string, found: RegExpExecArray, value: string, end: number): boolean {
  if (PROSE.test(value)) return true;
  if (!SENTENCE_START.test(text.slice(Math.max(0, found.index - 40), found.index))) return false;
  const following = matchAt(NEXT_WORD, text, end)?.[1];
  return following !== undefined && isPlain(value) && isPlain(following);
}

/** As in a program's help, and `token=token` in a traceback's source line. */
function standsForAValue(found: RegExpExecArray, value: string): boolean {
  const name = found[1] ?? found[3] ?? "";
  const isDescribed = Boolean(found[3]) && /( {2}|\t)$/.test(found[0]);
  const isInCapitals =
    /^[^a-z]*[A-Z][^a-z]*$/.test(value.slice(0, 100)) && (name.startsWith("-") || name.toUpperCase().endsWith(value));
  return (isDescribed || isInCapitals || value === name) && isPlain(value);
}

function bareValue(text: string, found: RegExpExecArray, at: number, wholeLine: boolean): Span {
  const before = text.charAt(found.index - 1);
  if (wholeLine && !isQuote(before)) {
    const after = endOf(REST_OF_LINE, text, at);
    return [at + (text.slice(at, after).split(" #", 1)[0] ?? "").trimEnd().length, after];
  }
  const after = endOf(found[2] === ":" && isQuote(before) ? MEMBER : (WORD_IN[before] ?? WORD), text, at);
  return [at + trimEnd(text.slice(at, after), CLOSERS).length, after];
}

function valueAfter(text: string, found: RegExpExecArray): Found {
  const [whole, , sign] = found;
  const before = text.charAt(found.index - 1);
  const indent = indentation(text, found.index);
  let at = found.index + whole.length;
  if (sign === ":") {
    at = endOf(YAML_PREFIX, text, at);
    const opening = indent === undefined ? null : matchAt(BLOCK_START, text, at);
    if (opening) return block(text, at + opening[0].length, indent ?? 0, Boolean(opening[1]));
    if (/[{[]/.test(text.charAt(at))) return [flow(text, at), at];
  }
  const [opening = "", escapes = "", quote] = matchAt(OPENING_QUOTE, text, at) ?? [];
  // In `echo "Password: " && read`, the quote closes a text that the name stood in.
  if (quote && before === quote && !whole.includes(quote)) return [[], at];
  const start = at + opening.length;
  const spaced = isBlank(text.charAt(at - 1));
  if (isReference(text, start) || (!quote && hasNoValue(text, found, spaced))) return [[], start];

  const closing = quote ? closingQuote(text, start, escapes.length, quote) : 0;
  const wholeLine = indent !== undefined && Boolean(sign) && spaced;
  const [end, after] = quote ? [closing, closing] : bareValue(text, found, at, wholeLine);
  const value = text.slice(start, end);
  const scheme = AUTH_SCHEME.test(value) && /authorization/i.test(whole);
  const name = found[1] ?? found[3] ?? "";
  if (scheme || isPlaceholder(value) || isReferenceToKey(name, value) || standsForAValue(found, value)) {
    return [[], after];
  }
  return [!quote && sign !== "=" && isProse(text, found, value, end) ? [] : [[start, end]], after];
}

export function* assignedSecrets(text: string): Generator<Span> {
  for (let found = matchAt(ASSIGNMENT, text, 0); found; ) {
    // A file, as in `/etc/passwd: No such file`, or the verdict of a test.
    const isNoSetting = found[2] === ":" && (text[found.index - 1] === "/" || found[1] === "PASS");
    const name = found[1] ?? found[3] ?? "";
    const skipped: Found = [[], found.index + found[0].length];
    const [spans, searchOn] = !isNoSetting && soundsSecret(name) ? valueAfter(text, found) : skipped;
    for (const span of spans) {
      if (isSecretName(name) || bearsOutName(text.slice(...span))) yield span;
    }
    found = matchAt(ASSIGNMENT, text, searchOn);
  }
}
