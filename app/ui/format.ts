/** Numbers and text for people. Nothing here depends on a locale, so the server and the browser agree. */
import { DAY, HOUR, MINUTE, SECOND } from "../../db/model/time/duration.ts";

export const number = (value: number): string => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");

export const plural = (count: number, noun: string, nouns = `${noun}s`): string =>
  `${number(count)} ${count === 1 ? noun : nouns}`;

/** Never rounds to none or to all. */
export function percent(share: number): string {
  if (share > 0 && share < 0.01) return "<1%";
  return `${share < 1 ? Math.min(99, Math.round(share * 100)) : Math.round(share * 100)}%`;
}

export function duration(length: number | null): string {
  if (length === null) return "–";
  if (length < SECOND) return `${Math.round(length)} ms`;
  if (length < MINUTE - 50) return `${(length / SECOND).toFixed(1)} s`;
  const seconds = Math.round(length / SECOND);
  const pair = (large: number, unit: string, small: number, smallUnit: string) =>
    `${Math.floor(large)}${unit} ${String(Math.floor(small)).padStart(2, "0")}${smallUnit}`;
  if (seconds < 3600) return pair(seconds / 60, "m", seconds % 60, "s");
  return length < DAY
    ? pair(seconds / 3600, "h", (seconds / 60) % 60, "m")
    : pair(length / DAY, "d", (length / HOUR) % 24, "h");
}

export const signedDuration = (change: number): string => `${change < 0 ? "−" : "+"}${duration(Math.abs(change))}`;

export function ago(elapsed: number): string {
  if (elapsed < MINUTE) return "just now";
  if (elapsed < HOUR) return `${Math.floor(elapsed / MINUTE)} min ago`;
  if (elapsed < DAY) return `${plural(Math.floor(elapsed / HOUR), "hour")} ago`;
  return `${plural(Math.floor(elapsed / DAY), "day")} ago`;
}

export function size(characters: number): string {
  if (characters < 1e6) return `${number(Math.ceil(characters / 1e3))} kB`;
  return `${(characters / 1e6).toFixed(1)} MB`;
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const shortAction = (action: string): string => action.replace(/^ansible\.(builtin|legacy)\./, "");

export const shellQuoted = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;

/** A `--limit` for exactly these hosts. A name with pattern characters in it becomes an anchored expression. */
export function limitOption(names: string[]): string {
  const escaped = (char: string) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
  const exact = (name: string) =>
    /^[!&~@-]|[*?[\],:\s]/.test(name) ? `~${name.replace(/[^\w\P{ASCII}]/gu, escaped)}$` : name;
  return `--limit ${shellQuoted(names.map(exact).join(","))}`;
}

export type Query = Record<string, string | number | null | undefined>;

export function withQuery(path: string, query: Query): string {
  const set = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) if (value || value === 0) set.append(name, String(value));
  const text = set.toString();
  return text ? `${path}?${text}` : path;
}
