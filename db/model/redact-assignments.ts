/** Finds values that text gives to a secret name: `NAME=value`, `name: value`, `"name": "value"`, `--name value`. */
import {
  isPlaceholder,
  isReference,
  isSecretName,
  matchAt,
  rules,
  type Span,
  trimEnd,
  unquoted,
} from "./redact-rules.ts";

const ASSIGNMENT = new RegExp(rules.assignment, "g");
const PROSE = new RegExp(rules.prose, "i");
const YAML_PREFIX = /(?:[!&][A-Za-z][A-Za-z0-9_-]{0,40} {1,9}(?=[^\s#])){0,2}/y;
const BLOCK_START = /([|>][0-9+-]{0,2})?[ \t]{0,40}(?:#[^\n]{0,500})?\r?\n/y;
const OPENING_QUOTE = /(\\{0,7})(["'])/y;
const LINE_START = /^([ \t+-]{0,200})(?:[A-Za-z0-9_-]{1,40}\.){0,8}["']?$/;
const REST_OF_LINE = /[^\r\n]*/y;
const BLOCK_LINE = /([ \t]*)([^\r\n]*)\r?\n?/y;
const LIST_ITEM = /^- +(?![^\s:]{1,200}:(?: |$))/;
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

function block(text: string, at: number, indent: number, scalar: boolean): Found {
  const spans: Span[] = [];
  let searchOn = at;
  for (const [, first, end] of blockLines(text, at, indent)) {
    const dash = scalar ? "" : LIST_ITEM.exec(text.slice(first, end))?.[0];
    if (dash === undefined || (scalar && text.startsWith("$ANSIBLE_VAULT;", first))) break;
    if (!isPlaceholder(unquoted(text.slice(first + dash.length, end)))) spans.push([first + dash.length, end]);
    searchOn = end;
  }
  return [spans, searchOn];
}

/** The indentation, if the name at `at` is the first thing on its line. */
function indentation(text: string, at: number): number | undefined {
  const near = text.slice(Math.max(0, at - 300), at);
  const start = near.lastIndexOf("\n") + 1;
  return start || at <= 300 ? LINE_START.exec(near.slice(start))?.[1]?.length : undefined;
}

function hasNoValue(text: string, found: RegExpExecArray, at: number, spaced: boolean): boolean {
  // A mapping or list follows, or the colon is inside a word, as in `arn:aws:secretsmanager:secret:name`.
  if (found[2] === ":") return /[{[]/.test(text.charAt(at)) || (!spaced && /[:-]/.test(text.charAt(found.index - 1)));
  return found[2] === "=" && spaced && !/[ \t]=/.test(found[0]);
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
  }
  const [opening = "", escapes = "", quote] = matchAt(OPENING_QUOTE, text, at) ?? [];
  // In `echo "Password: " && read`, the quote closes a text that the name stood in.
  if (quote && before === quote && !whole.includes(quote)) return [[], at];
  const start = at + opening.length;
  const spaced = isBlank(text.charAt(at - 1));
  if (isReference(text, start) || (!quote && hasNoValue(text, found, at, spaced))) return [[], start];

  const closing = quote ? closingQuote(text, start, escapes.length, quote) : 0;
  const wholeLine = indent !== undefined && Boolean(sign) && spaced;
  const [end, after] = quote ? [closing, closing] : bareValue(text, found, at, wholeLine);
  const value = text.slice(start, end);
  const scheme = AUTH_SCHEME.test(value) && /authorization/i.test(whole);
  const harmless = scheme || isPlaceholder(value) || (!quote && sign !== "=" && PROSE.test(value));
  return [harmless ? [] : [[start, end]], after];
}

export function* assignedSecrets(text: string): Generator<Span> {
  for (let found = matchAt(ASSIGNMENT, text, 0); found; ) {
    // A name after a slash is a file, as in `/etc/passwd: No such file`.
    const isFile = found[2] === ":" && text[found.index - 1] === "/";
    const secret = !isFile && isSecretName(found[1] ?? found[3] ?? "");
    const [spans, searchOn]: Found = secret ? valueAfter(text, found) : [[], found.index + found[0].length];
    yield* spans;
    found = matchAt(ASSIGNMENT, text, searchOn);
  }
}
