/** The thread that parses and stores batches. app/server/ingest-thread.ts is its other end. */
import { parentPort } from "node:worker_threads";
import { openStore } from "../../db/engine/open.ts";
import type { Store } from "../../db/engine/store.ts";
import { messageOf, userErrorIn } from "../../db/model/errors.ts";
import { type BatchStored, batchStored } from "../../db/write/ingest/index.ts";
import { ingestTogether, type Outcome } from "../../db/write/ingest/together.ts";
import type { Answer, Job, PlainOutcome } from "./ingest-thread.ts";

/** For the metrics. They go along with the next answer. */
const stored: BatchStored[] = [];
batchStored.subscribe((message) => stored.push(message as BatchStored));

let opening: Promise<Store> | undefined;

function store(): Promise<Store> {
  opening ??= openStore().catch((error) => {
    opening = undefined;
    throw error;
  });
  return opening;
}

/** An error loses its class and its fields on the way to another thread. */
function plain(outcome: Outcome): PlainOutcome {
  if ("receipt" in outcome) return outcome;
  const known = userErrorIn(outcome.error);
  return { message: messageOf(outcome.error), status: known?.status, fields: known?.fields };
}

parentPort?.on("message", async (job: Job | "close") => {
  if (job === "close") {
    await (await opening)?.close();
    // Ends this thread only. A connection to a silent Postgres would keep it alive.
    process.exit();
  }
  const outcomes = await store().then(
    (opened) => ingestTogether(opened, job.batches),
    (error) => job.batches.map(() => ({ error })),
  );
  const answer: Answer = { id: job.id, outcomes: outcomes.map(plain), stored: stored.splice(0) };
  parentPort?.postMessage(answer);
});
