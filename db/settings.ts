/** Settings from the environment. docs/settings.md lists them. */
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { MINUTE, parseDuration } from "./model/duration.ts";
import { messageOf, UserError } from "./model/errors.ts";
import { decodeText } from "./model/text.ts";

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

/** In milliseconds. */
export function durationSetting(key: string): number | undefined {
  const value = setting(key);
  if (value === undefined) return undefined;
  const duration = parseDuration(value);
  if (duration) return duration;
  throw new UserError(`PLAYTRAIL_${key} must be a duration such as 90s, 10m, 12h or 30d, not "${value}".`);
}

export function countSetting(key: string): number | undefined {
  const value = setting(key);
  if (value === undefined) return undefined;
  if (/^[1-9]\d{0,9}$/.test(value)) return Number(value);
  throw new UserError(`PLAYTRAIL_${key} must be a whole number above 0, not "${value}".`);
}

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
