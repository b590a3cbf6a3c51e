/** What a command says beside its output. It goes to stderr, so that the output stays fit for a pipe. */
import { appendFileSync } from "node:fs";
import { safeText } from "./output/text.ts";

export const EXIT = { error: 1, usage: 2, runFailed: 3, interrupted: 130 } as const;

export interface Loudness {
  quiet?: boolean;
  verbose?: boolean;
  debug?: boolean;
  logFile?: string;
}

export const loudness: Loudness = {};

const REDRAW_MS = 100;
const LOG_EVERY_MS = 5000;
let drawn = false;
let lastProgress = Date.now();

export function clearProgress(): void {
  if (drawn) process.stderr.write("\r\x1b[K");
  drawn = false;
}

function write(text: string, shown: boolean): void {
  clearProgress();
  if (shown) process.stderr.write(`${safeText(text)}\n`);
  if (loudness.logFile) appendFileSync(loudness.logFile, `${new Date().toISOString()} ${safeText(text)}\n`);
}

export const warn = (text: string): void => write(`playtrail: ${text}`, true);
export const note = (text: string): void => write(text, !loudness.quiet);
export const trace = (text: string): void => write(text, Boolean(loudness.verbose || loudness.debug));

/** One line that is drawn over on a terminal. A log file gets a line every few seconds. */
export function progress(text: string): void {
  const live = process.stderr.isTTY && process.env.TERM !== "dumb";
  if (loudness.quiet || Date.now() - lastProgress < (live ? REDRAW_MS : LOG_EVERY_MS)) return;
  lastProgress = Date.now();
  if (live) process.stderr.write(`\r\x1b[K${safeText(text).slice(0, (process.stderr.columns || 80) - 1)}`);
  else note(text);
  drawn = live;
}

/** Ctrl-C and SIGTERM end the command at once, after `last`. */
export function exitOnSignals(last?: () => unknown): void {
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, () => {
      clearProgress();
      last?.();
      process.exit(EXIT.interrupted);
    });
  }
}

/** "no such file or directory", for an error of the file system. */
export function systemCause(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error ? /^E\w+: ([^,]+)/.exec(error.message)?.[1] : undefined;
}

export { number as grouped, plural as counted } from "../app/ui/format.ts";
