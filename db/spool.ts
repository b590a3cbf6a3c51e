/** Takes runs that were recorded with no server configured from the spool into the database. */
import { appendFile, open, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { DAY, MINUTE } from "./model/duration.ts";
import { messageOf, UserError } from "./model/errors.ts";
import type { RunEvent } from "./model/events.ts";
import { spoolFolder } from "./settings.ts";
import type { Store } from "./store.ts";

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

async function takeLines(store: Store, folder: string, offset: number, intake: Intake): Promise<boolean> {
  // Loaded only when there is work, which keeps the CLI's start short.
  const [{ ingest }, { parseEvent }] = await Promise.all([
    import("./ingest/index.ts"),
    import("./model/parse-events.ts"),
  ]);
  let ended = false;
  for await (const { lines, end } of linesFrom(join(folder, "events.jsonl"), offset)) {
    const events: RunEvent[] = [];
    for (const line of lines) {
      try {
        events.push(parseEvent(line, 1));
      } catch (error) {
        if (!(error instanceof UserError) || error.fields.code !== "invalid_event") throw error;
        await appendFile(join(folder, "rejected.jsonl"), `${line}\n`, { mode: 0o600 });
        intake.problems.push(`An event was kept aside in ${folder}: ${error.message.replace("line 1: ", "")}`);
      }
    }
    intake.events += (await ingest(store, events)).accepted;
    ended ||= events.some(({ type }) => type === "run.end");
    // Renamed into place, because a server and a CLI may both be at it.
    await writeFile(join(folder, `sent.${process.pid}`), String(end), { mode: 0o600 });
    await rename(join(folder, `sent.${process.pid}`), join(folder, "sent"));
  }
  return ended;
}

/** The modification times that were last passed on as heartbeats. */
const heard = new Map<string, number>();

async function takeRun(store: Store, folder: string, run: string, intake: Intake): Promise<void> {
  const meta = await readFile(join(folder, "meta.json"), "utf8");
  if (!meta || JSON.parse(meta).url) return;
  const { size, mtimeMs } = await stat(join(folder, "events.jsonl"));
  const sent = Number(await readFile(join(folder, "sent"), "utf8").catch(() => "0"));
  const quietFor = Date.now() - mtimeMs;

  let ended = false;
  try {
    if (sent !== size)
      ended = await takeLines(store, folder, Number.isSafeInteger(sent) && sent > 0 && sent < size ? sent : 0, intake);
    if (!ended && sent > 0 && quietFor < 2 * MINUTE && heard.get(run) !== mtimeMs) {
      const { ingest } = await import("./ingest/index.ts");
      await ingest(store, [{ v: 1, run, seq: 0, at: Date.now(), type: "heartbeat" }]);
    }
  } catch (error) {
    // The run was deleted, or its start went to another database.
    if (!(error instanceof UserError && error.fields.code === "unknown_run" && sent)) throw error;
    ended = await takeLines(store, folder, 0, intake);
  }
  heard.set(run, mtimeMs);

  // A controller that lost power never wrote its end.
  if (!ended && quietFor < 7 * DAY) return;
  heard.delete(run);
  if (!(await readdir(folder)).includes("rejected.jsonl")) await rm(folder, { recursive: true, force: true });
}

/** Oldest first, so that ids follow the order of the runs. Never throws for one bad spool. */
export async function takeInSpool(store: Store): Promise<Intake> {
  const intake: Intake = { events: 0, problems: [] };
  const root = spoolFolder();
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
