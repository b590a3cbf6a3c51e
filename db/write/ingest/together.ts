/** Group commit: the batches of many senders in one transaction, each with an outcome of its own. */
import type { Store } from "../../engine/store.ts";
import { decodeText } from "../../model/codec/text.ts";
import { UserError, userErrorIn } from "../../model/errors.ts";
import { parseEvents } from "../../model/events/parse.ts";
import { type IngestOptions, ingestAll, type Receipt, type Sending } from "./index.ts";

/** A batch as it came over the wire. */
export interface WireBatch {
  bytes: Uint8Array;
  options: IngestOptions;
}

export type Outcome = { receipt: Receipt } | { error: unknown };

/** `place` is its index among the outcomes. */
type Placed = Sending & { place: number };

function parse({ bytes, options }: WireBatch): Sending {
  const events = parseEvents(decodeText(bytes));
  if (!events.length) throw new UserError("The batch holds no event.", 400, { code: "invalid_body" });
  return { events, options };
}

/** A run is in each round once at most. Its second batch, as after a sender's timeout, goes into the next. */
function roundsOf(sendings: Placed[]): Placed[][] {
  const rounds: Placed[][] = [];
  const nextRound = new Map<string, number>();
  for (const sending of sendings) {
    const runs = new Set(sending.events.map(({ run }) => run));
    const round = [...runs].reduce((latest, run) => Math.max(latest, nextRound.get(run) ?? 0), 0);
    for (const run of runs) nextRound.set(run, round + 1);
    rounds[round] ??= [];
    rounds[round].push(sending);
  }
  return rounds;
}

/** A database with a warning, such as one in the wrong encoding, may also refuse just the text of one batch. */
const isOutage = (store: Store, error: unknown): boolean =>
  userErrorIn(error)?.status === 503 && !store.driver.warnings.length;

/** A transaction that fails has stored nothing. Its halves are tried in turn, until the bad batch stands alone. */
async function commit(store: Store, sendings: Placed[], outcomes: Outcome[]): Promise<void> {
  try {
    const receipts = await ingestAll(store, sendings);
    for (const [at, { place }] of sendings.entries()) outcomes[place] = { receipt: receipts[at] as Receipt };
  } catch (error) {
    if (sendings.length === 1 || isOutage(store, error)) {
      for (const { place } of sendings) outcomes[place] = { error };
      return;
    }
    const half = Math.ceil(sendings.length / 2);
    await commit(store, sendings.slice(0, half), outcomes);
    await commit(store, sendings.slice(half), outcomes);
  }
}

/** Each batch is stored whole or not at all, and is durable by the time that its receipt is returned. */
export async function ingestTogether(store: Store, batches: WireBatch[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  const valid: Placed[] = [];
  for (const [place, batch] of batches.entries()) {
    try {
      valid.push({ ...parse(batch), place });
    } catch (error) {
      outcomes[place] = { error };
    }
  }
  for (const round of roundsOf(valid)) await commit(store, round, outcomes);
  return outcomes;
}

export async function ingestBatch(store: Store, bytes: Uint8Array, options: IngestOptions): Promise<Receipt> {
  const [receipt] = await ingestAll(store, [parse({ bytes, options })]);
  return receipt as Receipt;
}
