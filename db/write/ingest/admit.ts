/** Finds or creates the runs of a transaction, and decides which of their events are to be applied. */
import { prepared } from "../../engine/prepared.ts";
import { amongTexts } from "../../engine/sql.ts";
import type { NewRow, Writer } from "../../engine/store.ts";
import { UserError } from "../../model/errors.ts";
import { clockOffsetOf, corrected, correctedTime } from "../../model/events/clock.ts";
import { addToRanges, firstMissing } from "../../model/events/ranges.ts";
import type { RunEvent } from "../../model/events/schema.ts";
import { redactEvent, redactEvents } from "../../model/redaction/redact.ts";
import { deletedRuns, playbooks } from "../../schema/index.ts";
import { authorize, requireOwner } from "./authorize.ts";
import type { IngestOptions, RunReceipt } from "./index.ts";
import { revive } from "./open-work.ts";
import { newRun } from "./run.ts";
import { Tracked } from "./tracked.ts";

/** What one sender has for one run, in the order of its sequence numbers. */
export interface Offer {
  uuid: string;
  events: RunEvent[];
  options: IngestOptions;
}

export interface Admitted extends Offer {
  receipt: RunReceipt;
  accepted: number;
  /** The events that are new, redacted and on the server's clock. */
  fresh: RunEvent[];
  /** Holds the run's row, unless the run was deleted. */
  rows: RunRows;
}

export type RunRows = Tracked<typeof playbooks, string>;

const storedRuns = prepared((reader, uuids) =>
  reader.db
    .select()
    .from(playbooks)
    .where(amongTexts(reader, playbooks.uuid, uuids)),
);

const storedDeletions = prepared((reader, uuids) =>
  reader.db
    .select()
    .from(deletedRuns)
    .where(amongTexts(reader, deletedRuns.uuid, uuids)),
);

const isSignOfLife = ({ type }: RunEvent): boolean => type !== "run.update" && type !== "record";

function firstRow({ uuid, events, options }: Offer, now: number): NewRow<typeof playbooks> {
  const start = events.find((event) => event.type === "run.start");
  if (!start) throw new UserError(`Run ${uuid} has no run.start event here.`, 409, { code: "unknown_run", run: uuid });
  const safe = start.redacted && !options.redact ? start : (redactEvent(start) as typeof start);
  const row = newRun(safe, now, options.owner ?? null);
  // An export's times were corrected when it was first stored.
  if (options.history) return { ...row, id: options.id, clockOffset: start.clock_offset };
  const clockOffset = clockOffsetOf(start, events, now, options.clockDifference);
  return { ...row, clockOffset, started: correctedTime(start.at, clockOffset) };
}

/** Not an error, so that a sender which knows nothing of deletes also goes on and removes its spool. */
function dropEvents(offer: Offer, rows: RunRows, id: number): Admitted {
  const next = offer.events.reduce((highest, { seq }) => Math.max(highest, seq), 0) + 1;
  const receipt: RunReceipt = { uuid: offer.uuid, id, next, received: [], deleted: true };
  return { ...offer, rows, receipt, accepted: 0, fresh: [] };
}

async function admitEvents(tx: Writer, offer: Offer, rows: RunRows): Promise<Admitted> {
  const { uuid, events, options } = offer;
  const run = rows.get(uuid);
  const sender = options.role && { name: options.owner ?? "", role: options.role, grants: options.grants };
  if (sender) requireOwner(sender, run, `Run ${uuid}`);

  const received = run.received.map(([first, last]): [number, number] => [first, last]);
  let fresh = events.filter(({ seq }) => seq > 0 && addToRanges(received, seq));
  const heartbeats = events.filter(({ seq }) => seq === 0);
  const receipt = { uuid, id: run.id, next: firstMissing(received), received };
  if (!fresh.length && !heartbeats.length) return { ...offer, rows, receipt, accepted: 0, fresh };

  run.received = received;
  if (!run.redacted || options.redact) fresh = redactEvents(fresh);
  if (run.clockOffset && !options.history) fresh = fresh.map((event) => corrected(event, run.clockOffset));
  if (sender) fresh = await authorize(tx, sender, run, fresh);

  run.lastSeen = Date.now();
  const revived = run.outcome === "expired" && [...heartbeats, ...fresh].some(isSignOfLife);
  if (revived) await revive(tx, run);
  if (revived || fresh.length) run.revision++;
  return { ...offer, rows, receipt, accepted: fresh.length + heartbeats.length, fresh };
}

/** Each offer is for another run. The caller has locked the runs. */
export async function admit(tx: Writer, offers: Offer[], now: number): Promise<Admitted[]> {
  const uuids = offers.map(({ uuid }) => uuid);
  const stored = new Map((await storedRuns(tx, uuids)).map((run) => [run.uuid, run]));
  const unknown = uuids.filter((uuid) => !stored.has(uuid));
  const deletions = unknown.length ? await storedDeletions(tx, unknown) : [];
  const deletedIds = new Map(deletions.map(({ uuid, playbookId }) => [uuid, playbookId]));

  const found = offers.map((offer) => {
    const rows: RunRows = new Tracked(tx, playbooks, (run) => run.uuid);
    const run = stored.get(offer.uuid);
    if (run) rows.track([run]);
    else if (!deletedIds.has(offer.uuid)) rows.plan([offer.uuid], () => firstRow(offer, now));
    return { offer, rows };
  });
  await Tracked.insertPlanned(found.map(({ rows }) => rows));

  const admitted: Admitted[] = [];
  for (const { offer, rows } of found) {
    const deletedId = deletedIds.get(offer.uuid);
    admitted.push(deletedId === undefined ? await admitEvents(tx, offer, rows) : dropEvents(offer, rows, deletedId));
  }
  return admitted;
}
