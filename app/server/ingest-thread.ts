/** Batches are stored on a thread of their own, so that a flood of them does not hold up the pages. */
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { batchStored, type IngestOptions, type Receipt } from "../../db/ingest/index.ts";
import { UserError } from "../../db/model/errors.ts";
import { logFault } from "./log.ts";

export interface Job {
  id: number;
  bytes: Uint8Array<ArrayBuffer>;
  options: IngestOptions;
}

export type Answer =
  | { stored: unknown }
  | { id: number; receipt: Receipt }
  | { id: number; message: string; status?: UserError["status"]; fields?: UserError["fields"] };

/** The others wait as bytes, which takes a tenth of the memory of parsed events. */
const PARSED_AT_ONCE = 2;
const SCRIPT = join(import.meta.filename, "../ingest-worker.js");

/** Undefined when Playtrail runs from its TypeScript source, which a thread cannot load. */
export function createIngestThread() {
  if (!existsSync(SCRIPT)) return undefined;
  type Waiter = { job: Job; resolve(receipt: Receipt): void; reject(error: Error): void };
  const queue: Waiter[] = [];
  const running = new Map<number, Waiter>();
  let worker: Worker | undefined;
  let jobs = 0;

  function hear(answer: Answer): void {
    if ("stored" in answer) {
      batchStored.publish(answer.stored);
      return;
    }
    const waiter = running.get(answer.id);
    running.delete(answer.id);
    if ("receipt" in answer) waiter?.resolve(answer.receipt);
    else
      waiter?.reject(
        answer.status ? new UserError(answer.message, answer.status, answer.fields) : new Error(answer.message),
      );
    dispatch();
  }

  function start(): Worker {
    // A batch that needs more ends the thread, and not the server.
    return new Worker(SCRIPT, { resourceLimits: { maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 48 } })
      .on("message", hear)
      .on("error", (error) => logFault("the ingest thread failed", error))
      .on("exit", () => {
        worker = undefined;
        for (const { reject } of running.values())
          reject(new UserError("The batch was not stored. Send it again.", 503));
        running.clear();
        dispatch();
      });
  }

  function dispatch(): void {
    for (const waiter of queue.splice(0, PARSED_AT_ONCE - running.size)) {
      worker ??= start();
      running.set(waiter.job.id, waiter);
      worker.postMessage(waiter.job, [waiter.job.bytes.buffer]);
    }
  }

  return {
    ingest: (bytes: Uint8Array, options: IngestOptions) =>
      new Promise<Receipt>((resolve, reject) => {
        // A copy, because a buffer may share its memory with others, and then cannot be handed over.
        queue.push({ job: { id: ++jobs, bytes: new Uint8Array(bytes), options }, resolve, reject });
        dispatch();
      }),
    async close(): Promise<void> {
      worker?.postMessage("close");
      if (worker) await once(worker, "exit");
    },
  };
}
