/** Ansible's `diff` values as the lines of a unified diff. */
import { structuredPatch } from "diff";
import { isObject, type Json, type JsonObject, stringifyJson } from "../../model/codec/json.ts";

export interface PatchLine {
  kind: "added" | "removed" | "same" | "note";
  text: string;
  /** The line's number before and after. */
  from?: number;
  to?: number;
}

export interface Patch {
  title: string;
  lines: PatchLine[];
  added: number;
  removed: number;
}

/** Beyond this many edits the search takes seconds, and its answer is no easier to read than the two sides. */
const MAX_EDITS = 1000;
const KINDS: Record<string, PatchLine["kind"]> = { "+": "added", "-": "removed", " ": "same" };
const SIGNS = { added: "+", removed: "-", same: " ", note: "" };

const byKey = (value: Json): Json =>
  isObject(value)
    ? Object.fromEntries(
        Object.keys(value)
          .sort()
          .map((key) => [key, byKey(value[key] ?? null)]),
      )
    : value;

function sideText(side: Json | undefined): string {
  if (side === undefined || side === null) return "";
  return typeof side === "string" ? side : `${stringifyJson(byKey(side), 2)}\n`;
}

const linesOf = (text: string): string[] => (text ? text.replace(/\n$/, "").split("\n") : []);

const HUNK = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;

/** Reads the lines of a unified diff. A module may also prepare any other text, which then has no line numbers. */
function parsed(lines: string[]): PatchLine[] {
  let [from, to, left] = [0, 0, 0];
  return lines.map((line): PatchLine => {
    const hunk = HUNK.exec(line);
    if (hunk) [from, to, left] = [Number(hunk[1]), Number(hunk[3]), Number(hunk[2] ?? 1) + Number(hunk[4] ?? 1)];
    if (hunk || line.startsWith("\\ ") || (left <= 0 && /^(\+\+\+|---) /.test(line)))
      return { kind: "note", text: line };
    const kind = KINDS[line.charAt(0)];
    if (!kind) return { kind: "same", text: line };
    if (left <= 0) return { kind, text: line.slice(1) };
    left -= kind === "same" ? 2 : 1;
    return {
      kind,
      text: line.slice(1),
      from: kind === "added" ? undefined : from++,
      to: kind === "removed" ? undefined : to++,
    };
  });
}

function compared(before: string, after: string): string[] {
  const range = (start: number, length: number) => `${length ? start : start - 1},${length}`;
  const replaced = (old: string[], now: string[]) => ({
    oldStart: 1,
    oldLines: old.length,
    newStart: 1,
    newLines: now.length,
    lines: [...old.map((line) => `-${line}`), ...now.map((line) => `+${line}`)],
  });
  if (before === after) return [];
  const options = { context: 3, maxEditLength: MAX_EDITS };
  // A new or an emptied file needs no search.
  const patch = before && after ? structuredPatch("", "", before, after, "", "", options) : undefined;
  return (patch?.hunks ?? [replaced(linesOf(before), linesOf(after))]).flatMap(
    ({ oldStart, oldLines, newStart, newLines, lines }) => [
      `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`,
      ...lines,
    ],
  );
}

export function patchOf(diff: JsonObject): Patch {
  const larger = diff.dst_larger ?? diff.src_larger;
  const skipped = [
    (diff.dst_binary || diff.src_binary) && "The file is binary, so Ansible made no diff.",
    larger && `The file is larger than ${stringifyJson(larger)} bytes, so Ansible made no diff.`,
  ].flatMap((text): PatchLine[] => (typeof text === "string" && text ? [{ kind: "note", text }] : []));
  const lines = skipped.length
    ? skipped
    : parsed([...compared(sideText(diff.before), sideText(diff.after)), ...linesOf(sideText(diff.prepared))]);
  const names = [diff.before_header, diff.after_header, isObject(diff.after) ? diff.after.path : null];
  // For a new file the only header names the template's temporary copy, which tells the reader nothing.
  const title = names.find((name) => typeof name === "string" && name && !name.includes("/ansible-local-"));
  const tally = (kind: PatchLine["kind"]) => lines.filter((line) => line.kind === kind).length;
  return { title: String(title ?? ""), lines, added: tally("added"), removed: tally("removed") };
}

export const patchText = ({ title, lines }: Patch): string =>
  [`--- ${title || "before"}`, `+++ ${title || "after"}`, ...lines.map(({ kind, text }) => SIGNS[kind] + text)].join(
    "\n",
  );
