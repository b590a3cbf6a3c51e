/** The thread that parses and stores batches. app/server/ingest-thread.ts is its other end. */
import { parentPort } from "node:worker_threads";
import { batchStored, ingestBatch } from "../../db/ingest/index.ts";
import { messageOf, userErrorIn } from "../../db/model/errors.ts";
import { openStore } from "../../db/open.ts";
import type { Store } from "../../db/store.ts";
import type { Answer, Job } from "./ingest-thread.ts";

const answer = (message: Answer) => parentPort?.postMessage(message);
batchStored.subscribe((stored) => answer({ stored }));

let opening: Promise<Store> | undefined;

function store(): Promise<Store> {
  opening ??= openStore().catch((error) => {
    opening = undefined;
    throw error;
  });
  return opening;
}

parentPort?.on("message", async (job: Job | "close") => {
  if (job === "close") {
    await (await opening)?.close();
    return parentPort?.close();
  }
  try {
    answer({ id: job.id, receipt: await ingestBatch(await store(), job.bytes, job.options) });
  } catch (error) {
    const known = userErrorIn(error);
    answer({ id: job.id, message: messageOf(error), status: known?.status, fields: known?.fields });
  }
});
