/** Recorded text on a terminal. */
import { exactTime } from "../../db/model/time/calendar.ts";

// Colours, cursor moves and window titles. Whatever else begins with a control character is shown as its code.
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it removes
const SEQUENCES = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]{0,500}(?:\x07|\x1b\\)/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it escapes
const CONTROLS = /[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)/g;

export const codeOf = (char: string, digits: number): string => char.charCodeAt(0).toString(16).padStart(digits, "0");

/** Drops nothing: each control character but the tab and line ends is spelled out, as `\x1b`. */
export const escapeControls = (text: string): string =>
  text.replace(CONTROLS, (char) => (char > "\xff" ? `\\u${codeOf(char, 4)}` : `\\x${codeOf(char, 2)}`));

/** Text for people to read, which cannot move the cursor, set a colour or reorder a line. */
export const safeText = (text: string): string =>
  escapeControls(text.replace(SEQUENCES, "").replace(/\r\n?|[\u2028\u2029]/g, "\n")).replaceAll("\t", "    ");

export const oneLine = (text: string): string => safeText(text).replace(/\s+/g, " ").trim();

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 };
export type Tone = keyof typeof CODES;

const colourful = (): boolean => Boolean(process.stdout.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb";

/** Colours text that is already safe, on a terminal and without NO_COLOR. */
export function paint(text: string, tone: Tone | undefined): string {
  return tone && colourful() ? text.replace(/.+/g, `\x1b[${CODES[tone]}m$&\x1b[0m`) : text;
}

const TONES = new Map<unknown, Tone>([
  ...["failed", "unreachable", "aborted", "interrupted"].map((word) => [word, "red"] as const),
  ...["ok", "completed"].map((word) => [word, "green"] as const),
  ...["ignored", "rescued", "tolerated", "expired"].map((word) => [word, "magenta"] as const),
  ...["skipped", "no_hosts"].map((word) => [word, "cyan"] as const),
  ["changed", "yellow"],
  ["running", "blue"],
]);

/** The colour of a status or an outcome. */
export const toneOf = (status: unknown): Tone | undefined => TONES.get(status);

const DIFF_TONES: Record<string, Tone> = { "+": "green", "-": "red", "@": "cyan" };

export const diffTone = (line: string): Tone | undefined => DIFF_TONES[line.charAt(0)];

/** "2026-03-31 14:30:05" in the local time zone. */
export function localTime(time: string | number | null): string {
  return time === null ? "" : exactTime(new Date(time).getTime()).slice(0, 19).replace("T", " ");
}

/** "0.04s", "12.3s", "4m 05s" or "2h 03m", from milliseconds. */
export function shortDuration(duration: number): string {
  if (duration < 59_950) return `${(duration / 1000).toFixed(duration < 9995 ? 2 : 1)}s`;
  const seconds = Math.round(duration / 1000);
  const two = (count: number) => String(count % 60).padStart(2, "0");
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes}m ${two(seconds)}s` : `${Math.floor(minutes / 60)}h ${two(minutes)}m`;
}
