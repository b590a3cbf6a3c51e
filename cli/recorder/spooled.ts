/** The runs that wait in a spool, and their delivery. */
import { closeSync, openSync, readdirSync, readFileSync, readSync, statSync } from "node:fs";
import { join } from "node:path";
import { homeFolder } from "../../db/settings.ts";
import { type AnsibleConfig, readAnsibleConfig } from "./ansible-config.ts";
import { askSender, bareUrl, type Connection, callbackSetting, connectionOf } from "./sender.ts";

export interface SpooledRun {
  run: string;
  playbook: string | null;
  started: string;
  /** A server's URL, or "local". */
  destination: string;
  state: "recording" | "waiting" | "rejected";
  waiting_bytes: number;
  rejected_events: number;
  error: string | null;
  folder: string;
}

export const LOCAL = "local";
/** A live run's events are touched at least every 30 seconds. */
const LIVE_WITHIN = 90_000;

function orElse<Value>(fallback: Value, read: () => Value): Value {
  try {
    return read() ?? fallback;
  } catch {
    return fallback;
  }
}

const textOf = (folder: string, name: string) => orElse("", () => readFileSync(join(folder, name), "utf8"));
const metaOf = (folder: string): Connection => orElse({}, () => JSON.parse(textOf(folder, "meta.json")));

function playbookOf(events: string): string {
  const start = Buffer.alloc(65536);
  const file = openSync(events, "r");
  readSync(file, start);
  closeSync(file);
  return JSON.parse(start.toString().split("\n", 1)[0] ?? "").path;
}

function describe(folder: string, run: string): SpooledRun {
  const { url, pid } = metaOf(folder);
  const events = join(folder, "events.jsonl");
  const { size, mtimeMs } = statSync(events);
  const waiting = Math.max(0, size - (Number(textOf(folder, "sent")) || 0));
  const rejected = textOf(folder, "rejected.jsonl").split("\n").length - 1;
  const live =
    Date.now() - mtimeMs < LIVE_WITHIN && Number(pid) > 0 && orElse(false, () => process.kill(Number(pid), 0));
  return {
    run,
    playbook: orElse<string | null>(null, () => playbookOf(events)),
    started: statSync(join(folder, "meta.json")).mtime.toISOString(),
    destination: url ? String(url) : LOCAL,
    state: live ? "recording" : rejected && !waiting ? "rejected" : "waiting",
    waiting_bytes: waiting,
    rejected_events: rejected,
    error: textOf(folder, "error") || null,
    folder,
  };
}

/** Where the callback spools when it is run from here. */
export const callbackHome = (config: AnsibleConfig): string => callbackSetting(config, "home") ?? homeFolder();

/** Oldest first. */
export function spooledRuns(config: AnsibleConfig): SpooledRun[] {
  const spool = join(callbackHome(config), "spool");
  return orElse([], () => readdirSync(spool))
    .flatMap((run) => orElse([], () => [describe(join(spool, run), run)]))
    .sort((a, b) => a.started.localeCompare(b.started));
}

/** Settings that name another server are not used: its credentials are not for this one. */
function connectionFor(folder: string, here: AnsibleConfig): Connection {
  const meta = metaOf(folder);
  const configs = [...(meta.config ? [readAnsibleConfig(String(meta.config))] : []), here];
  const fitting = configs.map(connectionOf).filter(({ url }) => !url || bareUrl(url) === meta.url);
  return Object.assign(meta, ...fitting);
}

export interface Delivered {
  run: string;
  error: string | null;
  rejections: string[];
}

export function deliver(runs: SpooledRun[], config: AnsibleConfig): Delivered[] {
  const jobs = runs.map(({ folder }) => ({ folder, settings: connectionFor(folder, config) }));
  return jobs.length ? askSender<Delivered>("flush", jobs) : [];
}
