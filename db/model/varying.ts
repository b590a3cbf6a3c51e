/** Splits a value into what repeats across a fleet's runs and the little that does not, and joins the two again. */
import { isObject, type Json, type JsonObject } from "./json.ts";

// These two marks are part of the stored format. The choice of what is set apart is not.
const SET_APART = "\0";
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

export const isMark = (value: unknown): boolean => value === SET_APART || value === LINES;

/** Whether a value changes from run to run with nothing else having changed. */
export function varies(key: string, value: Json): boolean {
  const kind = KINDS.get(key);
  if (kind === GAUGES) return true;
  if (kind === CLOCKS && typeof value === "number") return key !== "start" && key !== "end";
  if (typeof value !== "string" || value.length > 300) return false;
  if (kind === CLOCKS) return /\d:\d\d:\d\d/.test(value);
  return value.length > 12 && !kind && /\/ansible-(tmp|local)-/.test(value) && !/\s/.test(value);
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

/** Parts with nothing to set apart are shared with `whole`, not copied. */
export function splitVarying(whole: Json): { stable: Json; varying: Json[] } {
  const varying: Json[] = [];
  const walk = (key: string, value: Json): Json => {
    if (isMark(value) || varies(key, value)) {
      varying.push(value);
      return SET_APART;
    }
    if (typeof value !== "object" || value === null) return value;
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
  return { stable: walk("", whole), varying };
}

export function joinVarying(stable: Json, varying: Json[]): Json {
  let next = 0;
  const walk = (value: Json): Json => {
    if (value === SET_APART) return varying[next++] ?? null;
    if (Array.isArray(value)) return value.map(walk);
    if (!isObject(value)) return value;
    const joined: JsonObject = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, walk(item)]));
    for (const name of Object.keys(value)) {
      if (value[name] === LINES) joined[name] = linesOf(String(textBeside(joined, name)));
    }
    return joined;
  };
  return walk(stable);
}
