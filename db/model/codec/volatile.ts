/** Takes the volatile fields, such as timestamps, out of a value so that the rest repeats, and puts them back. */
import { isContainer, isObject, type Json, type JsonObject, WholeFloat } from "./json.ts";

// These two marks are part of the stored format. The choice of which fields are volatile is not.
const VOLATILE = "\0";
const LINES = "\0lines";

const CLOCKS = ["start", "end", "delta", "date", "atime", "mtime", "ctime", "elapsed"];
const GAUGES = [
  "ansible_date_time",
  "ansible_job_id",
  "ansible_loadavg",
  "ansible_memfree_mb",
  "ansible_memory_mb",
  "ansible_swapfree_mb",
  "ansible_uptime_seconds",
  "block_available",
  "block_used",
  "inode_available",
  "inode_used",
  "results_file",
  "size_available",
];
const MESSAGES = ["msg", "stdout", "stderr"];
const KINDS = new Map([CLOCKS, GAUGES, MESSAGES].flatMap((kind) => kind.map((key) => [key, kind])));

const TEMPORARY_PATH = /^\S*\/ansible-(tmp|local)-\S*$/;

export const isMark = (value: unknown): boolean => value === VOLATILE || value === LINES;

/** Whether a value changes from run to run with nothing else having changed. */
export function isVolatile(key: string, value: Json): boolean {
  const kind = KINDS.get(key);
  if (kind === GAUGES) return true;
  if (kind === CLOCKS && (typeof value === "number" || value instanceof WholeFloat))
    return key !== "start" && key !== "end";
  if (typeof value !== "string" || value.length > 300) return false;
  if (kind === CLOCKS) return /\d:\d\d:\d\d/.test(value);
  return value.length > 12 && !kind && value.includes("/ansible-") && TEMPORARY_PATH.test(value);
}

function linesOf(text: string): string[] {
  const lines = text.split(/\r\n|\n|\r/);
  if (lines.at(-1) === "") lines.pop();
  return lines;
}

const textBeside = (object: JsonObject, key: string): Json | undefined =>
  key.endsWith("_lines") ? object[key.slice(0, -"_lines".length)] : undefined;

function isCopyInLines(object: JsonObject, key: string, value: Json[]): boolean {
  const text = textBeside(object, key);
  if (typeof text !== "string") return false;
  const lines = linesOf(text);
  return lines.length === value.length && lines.every((line, at) => line === value[at]);
}

/** Parts with no volatile field are shared with `whole`, not copied. */
export function splitVolatile(whole: Json): { stable: Json; volatile: Json[] } {
  const volatile: Json[] = [];
  const walk = (key: string, value: Json): Json => {
    if (isMark(value) || isVolatile(key, value)) {
      volatile.push(value);
      return VOLATILE;
    }
    if (!isContainer(value)) return value;
    if (Array.isArray(value)) {
      let items = value;
      for (let at = 0; at < value.length; at++) {
        const kept = walk("", value[at] as Json);
        if (kept === value[at]) continue;
        if (items === value) items = [...value];
        items[at] = kept;
      }
      return items;
    }
    let stable = value;
    for (const name in value) {
      const item = value[name] as Json;
      const kept = Array.isArray(item) && isCopyInLines(value, name, item) ? LINES : walk(name, item);
      if (kept === item) continue;
      if (stable === value) stable = { ...value };
      stable[name] = kept;
    }
    return stable;
  };
  return { stable: walk("", whole), volatile };
}

/** Parts with no volatile field are shared with `stable`, not copied. */
export function joinVolatile(stable: Json, volatile: Json[]): Json {
  let next = 0;
  const walk = (value: Json): Json => {
    if (value === VOLATILE) return volatile[next++] ?? null;
    if (Array.isArray(value)) return value.map(walk);
    if (!isObject(value)) return value;
    let joined = value;
    const inLines: string[] = [];
    for (const name in value) {
      const item = value[name] as Json;
      if (item === LINES) inLines.push(name);
      const whole = walk(item);
      if (whole === item && item !== LINES) continue;
      if (joined === value) joined = { ...value };
      joined[name] = whole;
    }
    for (const name of inLines) joined[name] = linesOf(String(textBeside(joined, name)));
    return joined;
  };
  return walk(stable);
}
