/** Takes runs in from lines. A run is checked whole, and then stored in one transaction. */
import { setImmediate } from "node:timers/promises";
import { eq } from "drizzle-orm";
import * as z from "zod";
import { deleteRun } from "../delete.ts";
import { skipToId } from "../engine/ids.ts";
import { applyEvents } from "../ingest/index.ts";
import { lockRun } from "../ingest/settle.ts";
import { UserError } from "../model/errors.ts";
import type { RunEvent } from "../model/events.ts";
import { parseEvent } from "../model/parse-events.ts";
import { playbooks } from "../schema/index.ts";
import type { Reader, Store } from "../store.ts";
import { readLines, type Seal } from "./lines.ts";
import { Stage } from "./stage.ts";

const HIGHEST_KEPT_ID = 1e9;
const BATCH_EVENTS = 1000;
const BATCH_BYTES = 2 * 1024 * 1024;

export interface StagedRun {
  uuid: string;
  path: string;
  stage: Stage;
  events: number;
  results: number;
  finished: boolean;
  /** Its first line promised a seal. A spool's does not. */
  sealed: boolean;
  seal?: Seal;
}

export interface Imported {
  uuid: string;
  id: number;
  /** "completed": an unfinished copy was there, and was replaced. */
  action: "added" | "completed" | "skipped";
}

export const isFinished = (status: string): boolean => status !== "running" && status !== "expired";

const sealSchema = z.object({
  events: z.int(),
  received: z.array(z.tuple([z.int(), z.int()])).optional(),
  id: z.int().optional(),
  more: z.literal(true).optional(),
});

/** The `export` field, which the event's schema drops. */
const markOf = (line: string): unknown => (line.includes('"export"') ? JSON.parse(line).export : undefined);

function checkWhole({ sealed, seal, events, path }: StagedRun): void {
  if (!sealed) return;
  if (!seal) throw new UserError(`it is cut short: the run of ${path} has no end`);
  if (seal.events !== events)
    throw new UserError(`it is damaged: the run of ${path} has ${events} lines, not ${seal.events}`);
}

/** Each run, once all its lines are read and valid. Its stage lasts until the next one is asked for. */
export async function* stageRuns(
  lines: AsyncIterable<string>,
  onResult?: (run: StagedRun) => void,
): AsyncGenerator<StagedRun> {
  let run: StagedRun | undefined;
  let number = 0;
  try {
    for await (const typed of lines) {
      number++;
      // Files that were joined can have a byte-order mark in the middle, which `trim` removes.
      const line = typed.trim();
      if (!line) continue;
      const event = parseEvent(line, number);
      if (run && event.type === "run.start" && (run.sealed || event.run !== run.uuid)) {
        checkWhole(run);
        yield run;
        await run.stage.close();
        run = undefined;
      }
      if (!run && event.type === "run.start") {
        const counts = { events: 0, results: 0, finished: false };
        run = { uuid: event.run, path: event.path, stage: new Stage(), ...counts, sealed: markOf(line) === true };
      }
      if (run?.uuid !== event.run)
        throw new UserError(`line ${number}: this event does not follow its run's run.start`);
      await run.stage.add(line);
      run.events++;
      if (run.sealed && event.seq !== run.events)
        throw new UserError(`it is damaged: line ${number} is out of order, or a line before it is missing`);
      if (event.type === "result") run.results++;
      if (event.type === "result") onResult?.(run);
      if (event.type === "run.end") run.finished = isFinished(event.outcome);
      run.seal = run.sealed && event.type === "run.update" ? sealSchema.safeParse(markOf(line)).data : undefined;
      if (!run.seal) continue;
      checkWhole(run);
      yield run;
      await run.stage.close();
      run = undefined;
    }
    if (!run) return;
    checkWhole(run);
    yield run;
  } finally {
    await run?.stage.close();
  }
}

async function* batchesOf(stage: Stage): AsyncGenerator<RunEvent[]> {
  let batch: RunEvent[] = [];
  let size = 0;
  for await (const line of readLines(stage.read())) {
    batch.push(parseEvent(line, 1));
    size += line.length;
    if (batch.length < BATCH_EVENTS && size < BATCH_BYTES) continue;
    yield batch;
    [batch, size] = [[], 0];
  }
  yield batch;
}

async function storedAs(reader: Reader, uuid: string) {
  const { id, status, results } = playbooks;
  return (await reader.db.select({ id, status, results }).from(playbooks).where(eq(playbooks.uuid, uuid)))[0];
}

/** A run that is there already is left alone, unless it was still running when it came and has finished since. */
export async function importRun(
  store: Store,
  run: StagedRun,
  owner: string,
  onProgress?: (events: number) => void,
): Promise<Imported> {
  const { uuid } = run;
  const earlier = await storedAs(store, uuid);
  if (earlier) {
    const completes = run.finished && !isFinished(earlier.status) && run.results >= earlier.results;
    if (!completes || !(await deleteRun(store, earlier.id, { unlessPinned: true })))
      return { uuid, id: earlier.id, action: "skipped" };
  }
  if (run.seal?.id && run.seal.id < HIGHEST_KEPT_ID) await skipToId(store, playbooks, run.seal.id);
  return store.write(async (tx) => {
    await lockRun(tx, uuid);
    const meanwhile = await storedAs(tx, uuid);
    if (meanwhile) return { uuid, id: meanwhile.id, action: "skipped" };

    let [id, done] = [0, 0];
    for await (const batch of batchesOf(run.stage)) {
      id = (await applyEvents(tx, batch, { owner, history: true })).runs[0]?.id ?? id;
      done += batch.length;
      onProgress?.(done);
      // Signals and readers get their turn.
      await setImmediate();
    }
    if (run.seal?.received)
      await tx.db.update(playbooks).set({ received: run.seal.received }).where(eq(playbooks.id, id));
    return { uuid, id, action: earlier ? "completed" : "added" };
  });
}
