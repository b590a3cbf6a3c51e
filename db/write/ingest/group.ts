import type { Pair } from "../../engine/sql.ts";
import type { Writer } from "../../engine/store.ts";
import type { Batch } from "./batch.ts";

/**
 * The batches of different runs that one transaction stores. Each step of ingest takes the whole group, and reads or
 * writes a table once for all of them: a small batch would otherwise spend most of its time on statements.
 */
export class Group {
  private readonly byRun: Map<number, Batch>;

  constructor(
    readonly tx: Writer,
    readonly batches: Batch[],
    readonly now: number,
  ) {
    this.byRun = new Map(batches.map((batch) => [batch.run.id, batch]));
  }

  /** The batch of the run that a row belongs to. */
  batchOf({ playbookId }: { playbookId: number }): Batch {
    const batch = this.byRun.get(playbookId);
    if (!batch) throw new Error(`run ${playbookId} is not in this group`);
    return batch;
  }

  /** Each run's id with each of the values wanted of it, for `amongPairs`. */
  pairs(valuesOf: (batch: Batch) => Iterable<number>): Pair[] {
    return this.batches.flatMap((batch) => [...valuesOf(batch)].map((value): Pair => [batch.run.id, value]));
  }
}
