/** One JSON object a line, on stderr. Callers pass no payload and no credential. */
import { messageOf } from "../../db/model/errors.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error"] as const;
type Level = (typeof LOG_LEVELS)[number];

let lowest: Level = "info";

export function setLogLevel(level: Level): void {
  lowest = level;
}

export function log(level: Level, message: string, fields: Record<string, unknown> = {}): void {
  if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(lowest)) return;
  process.stderr.write(`${JSON.stringify({ time: new Date().toISOString(), level, message, ...fields })}\n`);
}

/** Leaves out drizzle's own message, which lists the statement's parameters. */
export function logFault(message: string, error: unknown): void {
  const frames = error instanceof Error ? error.stack?.split("\n").filter((line) => /^ {4}at /.test(line)) : undefined;
  log("error", message, { error: messageOf(error), stack: frames?.slice(0, 8).map((frame) => frame.trim()) });
}
