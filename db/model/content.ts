/** What Playtrail reads from a result's content. Any JSON can stand there, so nothing is assumed of its shape. */
import { isObject, type Json, type JsonObject, stringifyJson } from "./codec/json.ts";
import { isMark } from "./codec/volatile.ts";
import type { NoticeKind } from "./status.ts";

const SUMMARY_LENGTH = 400;
const OUTPUT_LENGTH = 120;

/** Messages that say only that something went wrong, and not what. */
const GENERIC = /^(non-zero return code|The command exited with a non-zero return code|MODULE FAILURE)/;
const BOOKKEEPING = new Set(["changed", "failed", "skipped", "invocation", "warnings", "deprecations"]);

const objects = (value: Json | undefined): JsonObject[] => (Array.isArray(value) ? value : [value]).filter(isObject);

function asText(value: Json | undefined): string {
  if (value === undefined || value === null || isMark(value)) return "";
  if (typeof value === "string") return value.trim();
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value.join("\n");
  return stringifyJson(value).replace(/"\\u0000(lines)?"/g, "…");
}

/** The loop items, or null: some modules have a `results` key of their own. */
export function loopItems(content: Json, loop?: boolean): JsonObject[] | null {
  if (loop === false || !isObject(content) || !Array.isArray(content.results)) return null;
  const items = content.results.filter(isObject);
  return loop || items.some((item) => "ansible_loop_var" in item || "censored" in item) ? items : null;
}

/** What a person wants to read first. For a failed loop, that is the failing item's own error. */
export function messageOfResult(content: Json): string {
  if (!isObject(content)) return asText(content);
  const failing = loopItems(content)?.find((item) => item.failed || item.unreachable);
  if (failing) return messageOfResult(failing);

  const message = asText(content.msg);
  if (message && !GENERIC.test(message)) return message;
  const streams = content.rc ? ["stderr", "module_stderr", "stdout", "module_stdout"] : ["stdout", "stderr"];
  const output = streams.map((key) => asText(content[key])).find(Boolean);
  if (output) return output;
  if (message) return content.rc ? `${message} (rc ${asText(content.rc)})` : message;

  const skipped = asText(content.skip_reason ?? content.skipped_reason);
  const condition = asText(content.false_condition);
  if (skipped || condition) return [skipped || "Conditional result was False", condition].filter(Boolean).join(": ");
  const [only, ...more] = Object.keys(content).filter((key) => !BOOKKEEPING.has(key));
  const single = only === undefined || more.length || only === "ansible_facts" ? undefined : content[only];
  return asText(content.censored ?? content.reason ?? content.dest ?? content.path ?? single);
}

/** A long message keeps both ends: tools put the cause first, tracebacks put it last. */
export function shorten(text: string, length: number = SUMMARY_LENGTH): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length / 2)} … ${text.slice(-length / 2)}`.toWellFormed();
}

/** What lists show of a result. Ordinary output gets less room than an error, because it is stored with each body. */
export function summaryOf(content: Json): string {
  const message = messageOfResult(content);
  const output = isObject(content) && content.rc === 0 && message === asText(content.stdout);
  return output && message.length > OUTPUT_LENGTH
    ? `${message.slice(0, OUTPUT_LENGTH).toWellFormed()} …`
    : shorten(message);
}

/** The diffs that show a difference, of the result and of its loop items. */
export function diffsOf(content: Json): JsonObject[] {
  if (!isObject(content)) return [];
  const differs = (diff: JsonObject) =>
    diff.prepared ||
    diff.src_binary ||
    diff.dst_binary ||
    diff.src_larger ||
    diff.dst_larger ||
    stringifyJson(diff.before ?? "") !== stringifyJson(diff.after ?? "");
  return [content, ...(loopItems(content) ?? [])].flatMap((part) => objects(part.diff)).filter(differs);
}

export interface Notice {
  kind: NoticeKind;
  message: string;
  version: string | null;
}

export function noticesOf(content: Json): Notice[] {
  if (!isObject(content)) return [];
  const list = (value: Json | undefined): Json[] => (Array.isArray(value) ? value : value ? [value] : []);
  const notice = (kind: NoticeKind, value: Json): Notice =>
    isObject(value)
      ? { kind, message: asText(value.msg ?? value), version: asText(value.version ?? value.date) || null }
      : { kind, message: asText(value), version: null };
  // From 2.19 each failure has an "exception", which says this unless tracebacks are switched on.
  const traceback = (value: Json) => value !== "(traceback unavailable)";
  return [content, ...(loopItems(content) ?? [])]
    .flatMap((part) => [
      ...list(part.warnings).map((value) => notice("warning", value)),
      ...list(part.deprecations).map((value) => notice("deprecation", value)),
      ...list(part.exception)
        .filter(traceback)
        .map((value) => notice("exception", value)),
    ])
    .filter(({ message }) => message)
    .map((found) => ({ ...found, message: shorten(found.message, 4000) }));
}
