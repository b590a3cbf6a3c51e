/** Ansible's `diff` values as the lines of a unified diff. */
import { structuredPatch } from "diff";
import { isObject, type Json, type JsonObject, stringifyJson } from "../../model/json.ts";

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
const MOST_EDITS = 1500;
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

function compared(before: string, after: string): PatchLine[] {
  const hunks = structuredPatch("", "", before, after, "", "", { context: 3, maxEditLength: MOST_EDITS })?.hunks;
  if (!hunks) {
    return [
      ...linesOf(before).map((text, at): PatchLine => ({ kind: "removed", text, from: at + 1 })),
      ...linesOf(after).map((text, at): PatchLine => ({ kind: "added", text, to: at + 1 })),
    ];
  }
  return hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => {
    let [from, to] = [oldStart, newStart];
    const range = (start: number, length: number) => `${length ? start : start - 1},${length}`;
    const heading: PatchLine = { kind: "note", text: `@@ -${range(from, oldLines)} +${range(to, newLines)} @@` };
    const body = lines.map((line): PatchLine => {
      const kind = KINDS[line.charAt(0)];
      if (!kind) return { kind: "note", text: line };
      return {
        kind,
        text: line.slice(1),
        ...(kind !== "added" && { from: from++ }),
        ...(kind !== "removed" && { to: to++ }),
      };
    });
    return [heading, ...body];
  });
}

/** A diff that the module made itself, which may be in any form. */
function preparedLines(text: string): PatchLine[] {
  return linesOf(text).map((line) => {
    if (/^(@@|\+\+\+ |--- )/.test(line)) return { kind: "note", text: line };
    const kind = KINDS[line.charAt(0)];
    return { kind: kind ?? "same", text: kind ? line.slice(1) : line };
  });
}

export function patchOf(diff: JsonObject): Patch {
  const larger = diff.dst_larger ?? diff.src_larger;
  const skipped = [
    (diff.dst_binary || diff.src_binary) && "The file is binary, so Ansible made no diff.",
    larger && `The file is larger than ${stringifyJson(larger)} bytes, so Ansible made no diff.`,
  ].flatMap((text): PatchLine[] => (typeof text === "string" && text ? [{ kind: "note", text }] : []));
  const lines = skipped.length
    ? skipped
    : [...compared(sideText(diff.before), sideText(diff.after)), ...preparedLines(sideText(diff.prepared))];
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
