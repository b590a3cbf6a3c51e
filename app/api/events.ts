import { createRoute, z } from "@hono/zod-openapi";
import { ingestBatch } from "../../db/ingest/index.ts";
import { UserError } from "../../db/model/errors.ts";
import { MAX_BATCH_BYTES } from "../../db/model/parse-events.ts";
import { readBytes } from "./body.ts";
import { reply, router } from "./router.ts";

/** Beyond these, batches would only queue up in memory. Senders keep them in their spools instead. */
const MOST_BATCHES = 32;
const MOST_BYTES = 12 * 1024 * 1024;

const inHand = { batches: 0, bytes: 0 };
const busy = () => new UserError("The server is busy. Send the batch again shortly.", 429);

const receipt = z.object({
  accepted: z.int(),
  duplicates: z.int(),
  runs: z.array(z.object({ uuid: z.string(), id: z.int() })),
});

const route = createRoute({
  method: "post",
  path: "/api/v1/events",
  summary: "Store a batch of events",
  description:
    "The body is JSON lines, plain or gzip. The batch is committed before the reply; a repeat changes nothing.",
  responses: { 200: { description: "Stored", content: { "application/json": { schema: receipt } } } },
});

export const events = router();
events.openAPIRegistry.registerPath(route);
events.post(route.path, async (context) => {
  const { store, principal, ingestElsewhere } = context.env;
  if (inHand.batches >= MOST_BATCHES) throw busy();
  let held = 0;
  // A batch that is alone may have any allowed size.
  const hold = (bytes: number) => {
    if (inHand.bytes > held && inHand.bytes - held + bytes > MOST_BYTES) throw busy();
    inHand.bytes += bytes - held;
    held = bytes;
  };
  inHand.batches++;
  try {
    const claimed = Number(context.req.header("content-length"));
    if (claimed <= MAX_BATCH_BYTES) hold(claimed);
    const bytes = await readBytes(context);
    hold(bytes.length);
    const options = { owner: principal.name, ownRunsOnly: principal.role !== "admin" };
    return reply(await (ingestElsewhere ? ingestElsewhere(bytes, options) : ingestBatch(store, bytes, options)));
  } finally {
    inHand.batches--;
    inHand.bytes -= held;
  }
});
