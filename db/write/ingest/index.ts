/** The one write path. Live events, left-over spools, imports and ARA's REST writes all end here. */

import { channel } from "node:diagnostics_channel";
import type { Store, Writer } from "../../engine/store.ts";
import { groupBy, pluck, sum } from "../../model/collections.ts";
import { latestTime } from "../../model/events/clock.ts";
import type { Ranges } from "../../model/events/ranges.ts";
import type { RunEvent } from "../../model/events/schema.ts";
import { keyOf } from "../../model/key.ts";
import type { Grant, Role } from "../../model/roles.ts";
import { type Admitted, admit, type Offer } from "./admit.ts";
import { applyAdmitted } from "./apply.ts";
import type { HostRows } from "./batch.ts";
import { lockRuns } from "./open-work.ts";

const TOTALS_LOCK = keyOf("run totals");

export interface IngestOptions {
  /** Who sends the events. Kept on the runs that they start. */
  owner?: string | null;
  /** The owner's role, for events that come over the network. It limits what they may change. */
  role?: Role;
  /** The owner's grants, if it is limited to some projects. */
  grants?: Grant[] | null;
  /** The sender's clock minus the server's, in milliseconds. */
  clockDifference?: number;
  /** Redact by key name and by pattern, also in a run that was redacted on its controller. */
  redact?: boolean;
  /** An import: rows are stamped with the time of their events, and no webhook is called. */
  history?: boolean;
  /** For an import: the id that its run is to have. */
  id?: number;
  /**
   * For a run that one transaction stores in many batches: its hosts, which the caller saves at the end. Postgres keeps
   * each version of a row until the commit, and would read through all of them at each batch.
   */
  heldHosts?: HostRows;
}

export interface RunReceipt {
  uuid: string;
  id: number;
  /** The first sequence number that the server lacks. */
  next: number;
  received: Ranges;
  /** The run was deleted here, and its events are dropped. */
  deleted?: true;
}

export interface Receipt {
  accepted: number;
  duplicates: number;
  runs: RunReceipt[];
}

/** The events of one request. */
export interface Sending {
  events: RunEvent[];
  options: IngestOptions;
}

function offersIn({ events, options }: Sending): Offer[] {
  const byRun = groupBy(events, (event) => event.run);
  return [...byRun].map(([uuid, ofRun]) => ({ uuid, events: ofRun.sort((a, b) => a.seq - b.seq), options }));
}

async function applySendings(tx: Writer, sendings: Sending[], now: number): Promise<Receipt[]> {
  const offers = sendings.map(offersIn);
  const uuids = pluck(offers.flat(), "uuid");
  await lockRuns(tx, uuids);
  // The runs of one sender go one after the other, because a run's place in the history can depend on those before it.
  const admitted = new Map<string, Admitted>();
  for (let turn = 0; admitted.size < uuids.length; turn++) {
    const side = offers.flatMap((own) => own[turn] ?? []);
    if (!side.length) throw new Error("two senders in one transaction have the same run");
    const runs = await admit(tx, side, now);
    await applyAdmitted(tx, runs, now);
    for (const run of runs) admitted.set(run.uuid, run);
  }
  // The commit updates the runs' rows of `run_totals` in no fixed order, so two such transactions could deadlock there.
  if (uuids.length > 1) await tx.raw.lock(TOTALS_LOCK);

  return sendings.map(({ events }, at) => {
    const own = (offers[at] ?? []).flatMap(({ uuid }) => admitted.get(uuid) ?? []);
    const accepted = sum(pluck(own, "accepted"));
    return { accepted, duplicates: events.length - accepted, runs: pluck(own, "receipt") };
  });
}

/** Applies events inside the caller's transaction. Those already taken in change nothing. */
export async function applyEvents(tx: Writer, events: RunEvent[], options: IngestOptions = {}): Promise<Receipt> {
  const [receipt] = await applySendings(tx, [{ events, options }], options.history ? latestTime(events) : Date.now());
  return receipt as Receipt;
}

/** Times are in milliseconds. */
export interface BatchStored {
  accepted: number;
  took: number;
  lag: number;
}

/** Tells the metrics of each batch. */
export const batchStored = channel("playtrail:batch");

/** Stores all in one transaction, or none. No two of them may have events of the same run. */
export async function ingestAll(store: Store, sendings: Sending[]): Promise<Receipt[]> {
  const started = Date.now();
  const receipts = await store.write((tx) => applySendings(tx, sendings, Date.now()), { addsRuns: true });
  const now = Date.now();
  for (const [at, { accepted }] of receipts.entries()) {
    const stored: BatchStored = { accepted, took: now - started, lag: now - latestTime(sendings[at]?.events ?? []) };
    if (accepted) batchStored.publish(stored);
  }
  return receipts;
}

export async function ingest(store: Store, events: RunEvent[], options: IngestOptions = {}): Promise<Receipt> {
  const [receipt] = await ingestAll(store, [{ events, options }]);
  return receipt as Receipt;
}
