/** Batches are stored on a thread of their own, so that a flood of them does not hold up the pages. */
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { UserError } from "../../db/model/errors.ts";
import { type BatchStored, batchStored, type Receipt } from "../../db/write/ingest/index.ts";
import type { Outcome, WireBatch } from "../../db/write/ingest/together.ts";
import { logFault } from "./log.ts";

export interface Job {
  id: number;
  batches: WireBatch[];
}

export type PlainOutcome =
  { receipt: Receipt } | { message: string; status?: UserError["status"]; fields?: UserError["fields"] };

export interface Answer {
  id: number;
  outcomes: PlainOutcome[];
  stored: BatchStored[];
}

const SCRIPT = join(import.meta.filename, "../ingest-worker.js");

function outcomeOf(plain: PlainOutcome): Outcome {
  if ("receipt" in plain) return plain;
  return { error: plain.status ? new UserError(plain.message, plain.status, plain.fields) : new Error(plain.message) };
}

/** Undefined when Playtrail runs from its TypeScript source, which a thread cannot load. */
export function createIngestThread() {
  if (!existsSync(SCRIPT)) return undefined;
  const running = new Map<number, { resolve(outcomes: Outcome[]): void; reject(error: Error): void }>();
  let worker: Worker | undefined;
  let jobs = 0;

  function onAnswer({ id, outcomes, stored }: Answer): void {
    for (const batch of stored) batchStored.publish(batch);
    running.get(id)?.resolve(outcomes.map(outcomeOf));
    running.delete(id);
  }

  function start(): Worker {
    // A batch that needs more ends the thread, and not the server.
    const resourceLimits = { maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 48 };
    // Node would close the thread's files when it ends, and so drop the whole process's locks on the database.
    return new Worker(SCRIPT, { resourceLimits, trackUnmanagedFds: false })
      .on("message", onAnswer)
      .on("error", (error) => logFault("the ingest thread failed", error))
      .on("exit", () => {
        worker = undefined;
        for (const { reject } of running.values())
          reject(new UserError("The batch was not stored. Send it again.", 503));
        running.clear();
      });
  }

  return {
    ingest: (given: WireBatch[]) =>
      new Promise<Outcome[]>((resolve, reject) => {
        // Copies, because a buffer may share its memory with others, and then cannot be handed over.
        const batches = given.map(({ bytes, options }) => ({ bytes: new Uint8Array(bytes), options }));
        const job: Job = { id: ++jobs, batches };
        running.set(job.id, { resolve, reject });
        worker ??= start();
        worker.postMessage(
          job,
          batches.map(({ bytes }) => bytes.buffer),
        );
      }),
    async close(): Promise<void> {
      worker?.postMessage("close");
      if (worker) await once(worker, "exit");
    },
  };
}
