/** Edits to source text. */
import { structuredPatch } from "diff";
import { shorten } from "../content.ts";
import { wordsIn } from "./relevance.ts";

const MAX_EDITS = 2000;
const MAX_DIFF_CHARACTERS = 20_000;
const COMMENT = /^\s*(#(?!!|jinja2:)|;|\/\/|\{#.*#\}\s*$|$)/;

export interface Edit {
  /** A unified diff without file headers. Null when the two have too little in common. */
  diff: string | null;
  /** The first line that differs, in the new text. */
  line: number | null;
  /** Such as `it now has "keepalive 900"`. Empty unless one short line says it. */
  gist: string;
  /** Words that only the added lines, or only the removed ones, have. */
  words: string[];
  onlyComments: boolean;
}

/** `first` are the numbers that the two texts' first lines have in their files. */
export function editBetween(before: string, after: string, first: [number, number] = [1, 1]): Edit {
  const ended = (text: string) => text.replace(/\n?$/, "\n");
  const patch = structuredPatch("", "", ended(before), ended(after), "", "", { context: 2, maxEditLength: MAX_EDITS });
  if (!patch) return { diff: null, line: null, gist: "", words: [], onlyComments: false };
  const [from, to] = [first[0] - 1, first[1] - 1];
  const lines = patch.hunks.flatMap((hunk) => [
    `@@ -${hunk.oldStart + from},${hunk.oldLines} +${hunk.newStart + to},${hunk.newLines} @@`,
    ...hunk.lines,
  ]);
  const signed = (sign: string) =>
    lines.flatMap((line) => (line.startsWith(sign) && !COMMENT.test(line.slice(1)) ? [line.slice(1).trim()] : []));
  const [added, removed] = [signed("+"), signed("-")];
  const [addedWords, removedWords] = [new Set(added.flatMap(wordsIn)), new Set(removed.flatMap(wordsIn))];
  const [only, ...more] = added.length ? added : removed;
  const isShort = only !== undefined && !more.length && only.length <= 70 && !removed.includes(added[0] ?? "\n");
  const [hunk] = patch.hunks;
  return {
    diff: shorten(lines.join("\n"), MAX_DIFF_CHARACTERS) || null,
    line: hunk ? hunk.newStart + to + hunk.lines.findIndex((line) => !line.startsWith(" ")) : null,
    gist: isShort ? `it ${added.length ? "now has" : "no longer has"} "${only}"` : "",
    words: [...addedWords, ...removedWords].filter((word) => addedWords.has(word) !== removedWords.has(word)),
    onlyComments: !added.length && !removed.length,
  };
}

const indentOf = (line: string): number => line.search(/\S/);

/** The YAML list item or mapping entry that begins at `line`, without the comments that follow it. */
export function blockAt(text: string, line: number): string {
  const [first = "", ...following] = text.split(/\r?\n/).slice(line - 1);
  const indent = indentOf(first);
  const isItem = first.trimStart().startsWith("- ");
  // A list may stand at the same depth as its key.
  const belongs = (next: string) => indentOf(next) > indent || (!isItem && next.startsWith("- ", indent));
  const end = following.findIndex((next) => !/^\s*(#|$)/.test(next) && !belongs(next));
  const own = [first, ...(end === -1 ? following : following.slice(0, end))];
  return own.slice(0, own.findLastIndex((next) => !/^\s*(#|$)/.test(next)) + 1).join("\n");
}

/** A task without what cannot change its effect: its name, its tags on one line, comments and its depth. */
export function essenceOf(task: string): string {
  const lines = task.replace(/^(\s*)- /, "$1  ").split("\n");
  const indent = indentOf(lines[0] ?? "");
  return lines
    .filter((line) => !/^\s*(#|$)/.test(line))
    .map((line) => line.slice(Math.min(indent, indentOf(line))).trimEnd())
    .filter((line) => !/^(name|tags): ./.test(line))
    .join("\n")
    .replace(/^\{\s*name: [^,]*,\s*/, "{");
}
