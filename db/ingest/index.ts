/** The one write path. Live events, left-over spools, imports and ARA's REST writes all end here. */
import { channel } from "node:diagnostics_channel";
import { eq } from "drizzle-orm";
import { announceEnd } from "../announcements.ts";
import { storeBodies } from "../bodies.ts";
import { groupBy } from "../model/collections.ts";
import { UserError } from "../model/errors.ts";
import type { RunEvent } from "../model/events.ts";
import { parseEvents } from "../model/parse-events.ts";
import { addToRanges } from "../model/ranges.ts";
import { redactEvent } from "../model/redact.ts";
import { decodeText } from "../model/text.ts";
import { prepared } from "../prepared.ts";
import { latestHosts, playbooks } from "../schema/index.ts";
import type { Store, Writer } from "../store.ts";
import { Batch } from "./batch.ts";
import { applyFiles, packFiles } from "./files.ts";
import { applyHosts, applyPending, KEEP_LATEST, newcomers, packFacts } from "./hosts.ts";
import { applyNotices, applyRecords } from "./notes.ts";
import { endPlaysAndTasks, startPlaysAndTasks } from "./plays-and-tasks.ts";
import { applyResults, packResults } from "./results.ts";
import { applyRun, newRun } from "./run.ts";
import { closeOpenWork, lockRun, revive } from "./settle.ts";
import { Tracked } from "./tracked.ts";

export interface IngestOptions {
  /** Who sends the events. Kept on the runs that they start. */
  owner?: string | null;
  /** The sender may add to its own runs only. */
  ownRunsOnly?: boolean;
  /** Scrub by name and form also for a run that was redacted at its source. */
  scrub?: boolean;
  /** An import: rows are stamped with the time of their events, and no webhook is called. */
  history?: boolean;
}

export interface Receipt {
  accepted: number;
  duplicates: number;
  runs: { uuid: string; id: number }[];
}

async function applyBatch(batch: Batch, { history }: IngestOptions): Promise<void> {
  const [files, facts, results] = [packFiles(batch), packFacts(batch), packResults(batch)];
  await storeBodies(batch.tx, [
    ...[...files.values()].map(({ body }) => body),
    ...facts.values(),
    ...results.flatMap(({ body, retries }) => (retries ? [body, retries] : [body])),
  ]);
  await applyRun(batch);
  await applyFiles(batch, files);
  await startPlaysAndTasks(batch);
  await applyHosts(batch, facts);
  const latest = newcomers(batch);
  await applyNotices(batch, await applyResults(batch, results));
  await applyPending(batch);
  await applyRecords(batch);
  endPlaysAndTasks(batch);
  await batch.save();
  if (batch.run.status !== "running" && batch.run.ended !== null) await closeOpenWork(batch.tx, batch.run, batch.now);
  if (batch.of("run.end").length && !history) await announceEnd(batch.tx, batch.run, batch.now);
  // Last, because other runs share these rows and wait for them until the commit.
  await batch.tx.upsert(latestHosts, latest, KEEP_LATEST);
}

const storedRun = prepared(({ db }, uuid) => db.select().from(playbooks).where(eq(playbooks.uuid, uuid)));

const isSignOfLife = ({ type }: RunEvent): boolean => type !== "run.update" && type !== "record";

async function applyToRun(tx: Writer, uuid: string, events: RunEvent[], options: IngestOptions) {
  const now = options.history ? events.reduce((latest, { at }) => Math.max(latest, at), 0) : Date.now();
  const rows = new Tracked(tx, playbooks, (run) => run.uuid);
  rows.track(await storedRun(tx, uuid));
  await rows.ensure([uuid], () => {
    const start = events.find((event) => event.type === "run.start");
    if (!start)
      throw new UserError(`Run ${uuid} has no run.start event here.`, 409, { code: "unknown_run", run: uuid });
    return newRun(
      start.redacted && !options.scrub ? start : (redactEvent(start) as typeof start),
      now,
      options.owner ?? null,
    );
  });
  const run = rows.get(uuid);
  if (options.ownRunsOnly && run.owner !== options.owner) {
    throw new UserError(`Run ${uuid} was recorded with another token.`, 403);
  }

  run.received = run.received.map(([first, last]) => [first, last]);
  const fresh = events.filter(({ seq }) => seq > 0 && addToRanges(run.received, seq));
  const heartbeats = events.filter(({ seq }) => seq === 0);
  if (!fresh.length && !heartbeats.length) return { id: run.id, accepted: 0 };

  run.heard = Date.now();
  const revived = run.outcome === "expired" && [...heartbeats, ...fresh].some(isSignOfLife);
  if (revived) await revive(tx, run);
  if (revived || fresh.length) run.revision++;
  const safe = run.redacted && !options.scrub ? fresh : fresh.map(redactEvent);
  if (fresh.length) await applyBatch(new Batch(tx, run, safe, now), options);
  await rows.save(now);
  return { id: run.id, accepted: fresh.length + heartbeats.length };
}

/** Applies events inside the caller's transaction. Those already taken in change nothing. */
export async function applyEvents(tx: Writer, events: RunEvent[], options: IngestOptions = {}): Promise<Receipt> {
  const byRun = groupBy(events, (event) => event.run);
  for (const uuid of [...byRun.keys()].sort()) await lockRun(tx, uuid);

  const receipt: Receipt = { accepted: 0, duplicates: events.length, runs: [] };
  for (const [uuid, ofRun] of byRun) {
    const { id, accepted } = await applyToRun(
      tx,
      uuid,
      ofRun.sort((a, b) => a.seq - b.seq),
      options,
    );
    receipt.runs.push({ uuid, id });
    receipt.accepted += accepted;
    receipt.duplicates -= accepted;
  }
  return receipt;
}

/** Times are in milliseconds. */
export interface BatchStored {
  accepted: number;
  took: number;
  lag: number;
}

/** Tells the metrics of each batch. */
export const batchStored = channel("playtrail:batch");

export async function ingest(store: Store, events: RunEvent[], options: IngestOptions = {}): Promise<Receipt> {
  const started = Date.now();
  const receipt = await store.write((tx) => applyEvents(tx, events, options));
  const [newest, now] = [events.reduce((latest, { at }) => Math.max(latest, at), 0), Date.now()];
  const stored: BatchStored = { accepted: receipt.accepted, took: now - started, lag: now - newest };
  if (receipt.accepted) batchStored.publish(stored);
  return receipt;
}

/** A batch as it came over the wire. */
export function ingestBatch(store: Store, bytes: Uint8Array, options: IngestOptions): Promise<Receipt> {
  const events = parseEvents(decodeText(bytes));
  if (!events.length) throw new UserError("The batch holds no event.", 400, { code: "invalid_body" });
  return ingest(store, events, options);
}
