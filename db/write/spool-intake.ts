/** Takes runs that were recorded with no server configured from the spool into the database. */
import { existsSync } from "node:fs";
import { appendFile, open, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Store } from "../engine/store.ts";
import { messageOf, UserError } from "../model/errors.ts";
import type { RunEvent } from "../model/events/schema.ts";
import { spoolFolder } from "../model/settings.ts";
import { MINUTE } from "../model/time/duration.ts";
import type { RunReceipt } from "./ingest/index.ts";
import { isAlive, type SpoolMeta } from "./spool-liveness.ts";

const CHUNK = 1024 * 1024;
const NEWLINE = 10;

export interface Intake {
  events: number;
  /** One line for each spool that could not be taken in whole. */
  problems: string[];
}

const isGone = (error: unknown) => (error as NodeJS.ErrnoException).code === "ENOENT";

/** Whole lines from `offset` on, about a megabyte at a time. */
async function* linesFrom(path: string, offset: number): AsyncGenerator<{ lines: string[]; end: number }> {
  const file = await open(path);
  let held: Buffer[] = [];
  let position = offset;
  for await (const chunk of file.createReadStream({ start: offset, highWaterMark: CHUNK }) as AsyncIterable<Buffer>) {
    const cut = chunk.lastIndexOf(NEWLINE) + 1;
    if (cut) {
      const lines = Buffer.concat([...held, chunk.subarray(0, cut)]).toString();
      held = [];
      yield { lines: lines.split("\n").filter((line) => line.trim()), end: position + cut };
    }
    held.push(chunk.subarray(cut));
    position += chunk.length;
  }
}

// Loaded only when there is work, which keeps the CLI's start short.
const ingest = async (store: Store, events: RunEvent[]) => (await import("./ingest/index.ts")).ingest(store, events);

/** What the database said last about the run, and the last event that it was given. */
interface Pass {
  receipt?: RunReceipt;
  last?: RunEvent;
}

async function keepAside(folder: string, line: string, error: UserError, intake: Intake): Promise<void> {
  const path = join(folder, "rejected.jsonl");
  const earlier = await readFile(path, "utf8").catch(() => "");
  if (earlier.split("\n").includes(line)) return;
  await appendFile(path, `${line}\n`, { mode: 0o600 });
  intake.problems.push(`An event was kept aside in ${folder}: ${error.message.replace("line 1: ", "")}`);
}

async function takeLines(store: Store, folder: string, offset: number, intake: Intake): Promise<Pass> {
  const { parseEvent } = await import("../model/events/parse.ts");
  const pass: Pass = {};
  for await (const { lines, end } of linesFrom(join(folder, "events.jsonl"), offset)) {
    const events: RunEvent[] = [];
    for (const line of lines) {
      try {
        events.push(parseEvent(line, 1));
      } catch (error) {
        if (!(error instanceof UserError) || error.fields.code !== "invalid_event") throw error;
        await keepAside(folder, line, error, intake);
      }
    }
    const { accepted, runs } = await ingest(store, events);
    intake.events += accepted;
    pass.receipt = runs[0] ?? pass.receipt;
    pass.last = events.at(-1) ?? pass.last;
    // Renamed into place, because a server and a CLI may both be at it.
    await writeFile(join(folder, `sent.${process.pid}`), String(end), { mode: 0o600 });
    await rename(join(folder, `sent.${process.pid}`), join(folder, "sent"));
  }
  return pass;
}

/** For each live run: the modification time that was last passed on, and the gaps that its spool cannot fill. */
const lastSeen = new Map<string, { modified: number; gaps: string }>();

function gapsIn({ receipt }: Pass): string {
  const ranges = receipt?.received ?? [];
  return ranges.flat().slice(1, -1).join();
}

/** Takes in what is new. If the database lacks earlier events, as after a restore, takes in the whole spool again. */
async function catchUp(store: Store, folder: string, run: string, modified: number, intake: Intake): Promise<Pass> {
  const { size } = await stat(join(folder, "events.jsonl"));
  const noted = Number(await readFile(join(folder, "sent"), "utf8").catch(() => "0"));
  const sent = Number.isSafeInteger(noted) && noted > 0 && noted <= size ? noted : 0;
  const seen = lastSeen.get(run);
  let pass: Pass = {};
  let lost = false;
  try {
    if (sent < size) pass = await takeLines(store, folder, sent, intake);
    if (!pass.receipt && sent && Date.now() - modified < 2 * MINUTE && seen?.modified !== modified) {
      const { runs } = await ingest(store, [{ v: 1, run, seq: 0, at: Date.now(), type: "heartbeat" }]);
      pass.receipt = runs[0];
    }
    lost = Boolean(sent && gapsIn(pass)) && gapsIn(pass) !== seen?.gaps;
  } catch (error) {
    if (!(error instanceof UserError && error.fields.code === "unknown_run" && sent)) throw error;
    lost = true;
  }
  if (lost) pass = await takeLines(store, folder, 0, intake);
  lastSeen.set(run, { modified, gaps: pass.receipt ? gapsIn(pass) : (seen?.gaps ?? "") });
  return pass;
}

/** For a run whose writer is gone, as when the controller lost power. */
async function endAbandoned(store: Store, folder: string, intake: Intake): Promise<Pass> {
  const pass = await takeLines(store, folder, 0, intake);
  if (pass.last && pass.last.type !== "run.end") {
    const { run, seq, at } = pass.last;
    const error = "Ansible was stopped before the run ended.";
    await ingest(store, [{ v: 1, run, seq: seq + 1, at, type: "run.end", outcome: "interrupted", error }]);
  }
  return pass;
}

async function takeRun(store: Store, folder: string, run: string, intake: Intake): Promise<void> {
  const text = await readFile(join(folder, "meta.json"), "utf8");
  const meta: SpoolMeta | undefined = text ? JSON.parse(text) : undefined;
  if (!meta || meta.url || existsSync(join(folder, "delivered"))) return;
  const { mtimeMs } = await stat(join(folder, "events.jsonl"));
  const alive = isAlive(meta, Date.now() - mtimeMs);
  const pass = alive ? await catchUp(store, folder, run, mtimeMs, intake) : await endAbandoned(store, folder, intake);
  if (alive && pass.last?.type !== "run.end") return;

  lastSeen.delete(run);
  const keepsRejected = existsSync(join(folder, "rejected.jsonl")) && !pass.receipt?.deleted;
  if (keepsRejected) await writeFile(join(folder, "delivered"), "", { mode: 0o600 });
  else await rm(folder, { recursive: true, force: true });
}

/** Whether a run waits in the spool for the local database. */
export async function hasLocalRuns(): Promise<boolean> {
  for (const name of await readdir(spoolFolder()).catch(() => [])) {
    const meta: SpoolMeta | undefined = await readFile(join(spoolFolder(), name, "meta.json"), "utf8")
      .then(JSON.parse)
      // One that cannot be read is reported when it is taken in.
      .catch((error) => (isGone(error) ? undefined : {}));
    if (meta && !meta.url) return true;
  }
  return false;
}

/** Oldest first, so that ids follow the order of the runs. Never throws for one bad spool. */
export async function takeInSpool(store: Store): Promise<Intake> {
  const root = spoolFolder();
  const intake: Intake = { events: 0, problems: [] };
  const names = await readdir(root).catch(() => []);
  const born = (name: string) =>
    stat(join(root, name, "meta.json")).then(
      ({ mtimeMs }) => mtimeMs,
      () => 0,
    );
  const runs = await Promise.all(names.map(async (name) => ({ name, at: await born(name) })));
  for (const { name } of runs.filter(({ at }) => at).sort((a, b) => a.at - b.at)) {
    try {
      await takeRun(store, join(root, name), name, intake);
    } catch (error) {
      if (!isGone(error)) intake.problems.push(`Cannot take in the spool ${join(root, name)}: ${messageOf(error)}`);
    }
  }
  return intake;
}
