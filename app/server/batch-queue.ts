/** Batches wait here as bytes, which takes a tenth of the memory of parsed events, and leave in groups. */
import type { Receipt } from "../../db/write/ingest/index.ts";
import type { Outcome, WireBatch } from "../../db/write/ingest/together.ts";

/** One is parsed while the other waits for the database. */
const GROUPS_AT_ONCE = 2;
/** As much as a sender puts into one batch. A larger batch is a group by itself. */
const MAX_GROUP_BYTES = 2 * 1024 * 1024;
/** Each takes a lock on Postgres, which has room for a few thousand. */
const MAX_GROUP_BATCHES = 250;
/** While many are sending, a group that is not full leaves no sooner than this after the last. */
const GATHER_MS = 100;
/** A group of this many shows that many are sending. A few senders are never kept waiting. */
const CROWD = 4;

interface Waiting {
  batch: WireBatch;
  resolve(receipt: Receipt): void;
  reject(error: unknown): void;
}

/** Returns a function that gives a batch's receipt, once `commit` has stored it with those that waited beside it. */
export function createBatchQueue(commit: (batches: WireBatch[]) => Promise<Outcome[]>) {
  const queue: Waiting[] = [];
  let running = 0;
  let gathering: NodeJS.Timeout | undefined;

  /** How many of those that wait make up the next group. */
  function groupSize(): number {
    let bytes = 0;
    const first = queue.findIndex(({ batch }, at) => {
      bytes += batch.bytes.length;
      return at === MAX_GROUP_BATCHES || (at > 0 && bytes > MAX_GROUP_BYTES);
    });
    return first === -1 ? queue.length : first;
  }

  async function store(group: Waiting[]): Promise<void> {
    running++;
    const outcomes = await commit(group.map(({ batch }) => batch)).catch((error) => group.map(() => ({ error })));
    running--;
    for (const [at, outcome] of outcomes.entries()) {
      if ("receipt" in outcome) group[at]?.resolve(outcome.receipt);
      else group[at]?.reject(outcome.error);
    }
    dispatch();
  }

  function gather(): void {
    clearTimeout(gathering);
    gathering = setTimeout(() => {
      gathering = undefined;
      dispatch();
    }, GATHER_MS);
  }

  function dispatch(): void {
    while (queue.length && running < GROUPS_AT_ONCE) {
      const size = groupSize();
      const isFull = size < queue.length;
      if (!isFull && gathering) return;
      if (!isFull && size >= CROWD) gather();
      void store(queue.splice(0, size));
    }
  }

  return (batch: WireBatch): Promise<Receipt> =>
    new Promise((resolve, reject) => {
      queue.push({ batch, resolve, reject });
      dispatch();
    });
}
