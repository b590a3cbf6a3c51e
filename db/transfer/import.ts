/** Takes runs in from lines. A run is checked whole, and then stored in one transaction. */

import { setImmediate } from "node:timers/promises";
import { eq } from "drizzle-orm";
import * as z from "zod";
import { audit } from "../access/audit.ts";
import { skipPastId } from "../engine/ids.ts";
import type { Reader, Store, Writer } from "../engine/store.ts";
import { UserError } from "../model/errors.ts";
import { latestTime } from "../model/events/clock.ts";
import { parseEvent } from "../model/events/parse.ts";
import { countMissing, lastEmitted } from "../model/events/ranges.ts";
import type { RunEvent } from "../model/events/schema.ts";
import { keyOf } from "../model/key.ts";
import { deletedRuns, playbooks } from "../schema/index.ts";
import { clearRun, dropUnusedBodies } from "../write/delete.ts";
import { newHostRows } from "../write/ingest/batch.ts";
import { applyEvents } from "../write/ingest/index.ts";
import { lockRun } from "../write/ingest/open-work.ts";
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
  end: z.int().optional(),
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
  const { id, status, results, pinned } = playbooks;
  const [stored] = await reader.db
    .select({ id, status, results, pinned })
    .from(playbooks)
    .where(eq(playbooks.uuid, uuid));
  return stored;
}

/** A run that is there already is left alone, unless it was still running when it came and has finished since. */
const completes = (run: StagedRun, earlier: NonNullable<Awaited<ReturnType<typeof storedAs>>>): boolean =>
  run.finished && !isFinished(earlier.status) && run.results >= earlier.results && !earlier.pinned;

/** An id that a deleted run had is not given to another, whose page its old links would then open. */
async function isFreeId(tx: Writer, id: number): Promise<boolean> {
  await tx.raw.lock(keyOf("playbook id", id));
  const stored = await tx.db.select({ id: playbooks.id }).from(playbooks).where(eq(playbooks.id, id));
  const deleted = await tx.db.select().from(deletedRuns).where(eq(deletedRuns.playbookId, id));
  return !stored.length && !deleted.length;
}

/** The lines were numbered anew by the export. The controller's own numbers come back, so that its spool still fits. */
async function restoreNumbers(tx: Writer, id: number, { seal, finished }: StagedRun): Promise<void> {
  if (!seal?.received) return;
  const { received } = seal;
  const endSeq = seal.end ?? (finished ? lastEmitted(received) || (received.at(-1)?.[1] ?? null) : null);
  const missingEvents = countMissing(received, endSeq);
  await tx.db.update(playbooks).set({ received, endSeq, missingEvents }).where(eq(playbooks.id, id));
}

/** An earlier copy is replaced in the same transaction, so it stays if the import is cut off. */
export async function importRun(
  store: Store,
  run: StagedRun,
  owner: string,
  onProgress?: (events: number) => void,
): Promise<Imported> {
  const { uuid, seal } = run;
  const known = await storedAs(store, uuid);
  if (known && !completes(run, known)) return { uuid, id: known.id, action: "skipped" };
  const wantedId = seal?.id && seal.id > 0 && seal.id < HIGHEST_KEPT_ID ? seal.id : undefined;
  // From here on no live run can get that id.
  const isAhead = wantedId !== undefined && !known && (await skipPastId(store, playbooks, wantedId));
  // ARA's runs come in the order of their ids, so one whose id is passed belongs to a second history. Exports come in
  // any order.
  const mayKeepId = isAhead || (!known && seal?.received !== undefined);

  let oldBodies: (number | null)[] = [];
  const storeRun = async (tx: Writer): Promise<Imported> => {
    await lockRun(tx, uuid);
    const earlier = await storedAs(tx, uuid);
    if (earlier && !completes(run, earlier)) return { uuid, id: earlier.id, action: "skipped" };
    const [deleted] = await tx.db.select().from(deletedRuns).where(eq(deletedRuns.uuid, uuid));
    let id = earlier?.id ?? deleted?.playbookId;
    oldBodies = id ? await clearRun(tx, id) : [];
    if (!id && mayKeepId && wantedId && (await isFreeId(tx, wantedId))) id = wantedId;

    const heldHosts = newHostRows(tx);
    let done = 0;
    let latest = 0;
    for await (const batch of batchesOf(run.stage)) {
      id = (await applyEvents(tx, batch, { owner, history: true, id, heldHosts })).runs[0]?.id ?? id;
      done += batch.length;
      latest = Math.max(latest, latestTime(batch));
      onProgress?.(done);
      // Signals and readers get their turn.
      await setImmediate();
    }
    await heldHosts.save(latest);
    await restoreNumbers(tx, id ?? 0, run);
    if (earlier) await audit(tx, owner, "playbook.replace", String(id));
    return { uuid, id: id ?? 0, action: earlier ? "completed" : "added" };
  };
  const imported = await store.write(storeRun, { addsRuns: true });
  if (oldBodies.length) await store.write((tx) => dropUnusedBodies(tx, oldBodies), { exclusive: true });
  return imported;
}
