/** Settings from the environment. docs/settings.md lists them. */
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { decodeText } from "./codec/text.ts";
import { messageOf, UserError } from "./errors.ts";
import { MINUTE, parseDuration } from "./time/duration.ts";

/** `PLAYTRAIL_<key>`. Empty counts as not set. */
export function setting(key: string): string | undefined {
  return process.env[`PLAYTRAIL_${key}`]?.trim() || undefined;
}

/** A setting that may instead stand in the file named by `PLAYTRAIL_<key>_FILE`, which is read at each call. */
export function secretSetting(key: string): string | undefined {
  const file = setting(`${key}_FILE`);
  if (!file) return setting(key);
  if (setting(key)) throw new UserError(`Both PLAYTRAIL_${key} and PLAYTRAIL_${key}_FILE are set. Keep one.`);
  let value: string;
  try {
    value = decodeText(readFileSync(expandPath(file))).trim();
  } catch (error) {
    throw new UserError(`Cannot read PLAYTRAIL_${key}_FILE: ${messageOf(error)}`);
  }
  if (!value) throw new UserError(`PLAYTRAIL_${key}_FILE names an empty file: ${file}`);
  return value;
}

const ambiguousUnit = (key: string, amount: number): UserError =>
  new UserError(
    `PLAYTRAIL_${key}=${setting(key)} is ambiguous. Write ${amount}mo for months, or ${amount}min for minutes.`,
  );

/** In milliseconds. */
export function durationSetting(key: string): number | undefined {
  const value = setting(key);
  if (value === undefined) return undefined;
  const duration = parseDuration(value);
  if (duration) return duration;
  const [, amount] = /([\d.]+)\s*M(?![A-Za-z])/.exec(value) ?? [];
  if (amount) throw ambiguousUnit(key, Number(amount));
  throw new UserError(`PLAYTRAIL_${key} must be a duration such as 90s, 10min, 12h, 30d or 6mo, not "${value}".`);
}

/** Up to this number, "m" is as likely to mean months as minutes. */
const MAX_LIKELY_MONTHS = 24;

/** The number in "6m", where people who give a long time may mean months. */
export function doubtfulMinutes(text: string): number | undefined {
  const amount = Number(/^([\d.]+)\s*m$/.exec(text.trim())?.[1]);
  return amount <= MAX_LIKELY_MONTHS ? amount : undefined;
}

/** A duration that people often give in months. */
export function longDurationSetting(key: string): number | undefined {
  const amount = doubtfulMinutes(setting(key) ?? "");
  if (amount !== undefined) throw ambiguousUnit(key, amount);
  return durationSetting(key);
}

export function countSetting(key: string): number | undefined {
  const value = setting(key);
  if (value === undefined) return undefined;
  if (/^[1-9]\d{0,9}$/.test(value)) return Number(value);
  throw new UserError(`PLAYTRAIL_${key} must be a whole number above 0, not "${value}".`);
}

export function urlSetting(key: string, value = setting(key)): URL | undefined {
  if (value === undefined) return undefined;
  if (isHttpUrl(value)) return new URL(value);
  throw new UserError(`PLAYTRAIL_${key} must be an http:// or https:// URL.`);
}

export const isHttpUrl = (text: string): boolean => URL.canParse(text) && /^https?:\/\//i.test(text);

export const expandPath = (path: string): string => resolve(path.replace(/^~(?=\/|$)/, homedir()));

export function homeFolder(): string {
  return expandPath(setting("HOME") ?? join(process.env.XDG_DATA_HOME || "~/.local/share", "playtrail"));
}

export const spoolFolder = (): string => join(homeFolder(), "spool");

export function choiceSetting<const Choice extends string>(
  key: string,
  choices: readonly Choice[],
): Choice | undefined {
  const value = setting(key);
  const choice = choices.find((known) => known === value?.toLowerCase());
  if (value && !choice) throw new UserError(`PLAYTRAIL_${key} must be one of ${choices.join(", ")}, not "${value}".`);
  return choice;
}

/** How long a run may be silent. */
export const expireAfter = (): number => durationSetting("EXPIRE_AFTER") ?? 10 * MINUTE;
