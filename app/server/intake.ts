/** Takes batches in, and knows whether the next one could be stored. */
import type { Store } from "../../db/engine/store.ts";
import { type UserError, userErrorIn } from "../../db/model/errors.ts";
import { SECOND } from "../../db/model/time/duration.ts";
import type { IngestOptions, Receipt } from "../../db/write/ingest/index.ts";
import { ingestTogether } from "../../db/write/ingest/together.ts";
import { createBatchQueue } from "./batch-queue.ts";
import { createIngestThread } from "./ingest-thread.ts";

/** Not for good, because a load balancer sends nothing more to a server that fails its check. */
const REMEMBER_FAILURE_MS = 20 * SECOND;

export interface Intake {
  ingest(bytes: Uint8Array, options: IngestOptions): Promise<Receipt>;
  checkHealth(): Promise<void>;
  close(): Promise<void>;
}

export function createIntake(store: Store): Intake {
  const thread = createIngestThread();
  const enqueue = createBatchQueue(async (batches) => {
    // The thread opens the database by its name, and cannot tell whether that is still the one which was here first.
    store.driver.requireIntact();
    const outcomes = await (thread ? thread.ingest(batches) : ingestTogether(store, batches));
    store.driver.requireIntact();
    return outcomes;
  });
  let failure: { error: UserError; at: number } | undefined;
  return {
    async ingest(bytes, options) {
      try {
        const receipt = await enqueue({ bytes, options });
        if (receipt.accepted) failure = undefined;
        return receipt;
      } catch (error) {
        const known = userErrorIn(error);
        if (known?.fields.write_failed) failure = { error: known, at: Date.now() };
        throw error;
      }
    },
    async checkHealth() {
      await store.driver.checkHealth();
      // A quota, or the full disk of another machine, shows only in a write that fails.
      if (failure && Date.now() - failure.at < REMEMBER_FAILURE_MS) throw failure.error;
    },
    close: async () => thread?.close(),
  };
}
