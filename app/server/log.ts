/** One JSON object a line, on stderr. Callers pass no payload and no credential. */
import { messageOf } from "../../db/model/errors.ts";

export function log(level: "info" | "warn" | "error", message: string, fields: Record<string, unknown> = {}): void {
  process.stderr.write(`${JSON.stringify({ time: new Date().toISOString(), level, message, ...fields })}\n`);
}

/** Leaves out drizzle's own message, which lists the statement's parameters. */
export function logFault(message: string, error: unknown): void {
  const frames = error instanceof Error ? error.stack?.split("\n").filter((line) => /^ {4}at /.test(line)) : undefined;
  log("error", message, { error: messageOf(error), stack: frames?.slice(0, 8).map((frame) => frame.trim()) });
}
