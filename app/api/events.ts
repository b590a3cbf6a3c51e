import { createRoute, z } from "@hono/zod-openapi";
import { ingestBatch } from "../../db/write/ingest/together.ts";
import { readBytes } from "./body.ts";
import { reply, router } from "./router.ts";
import { busy } from "./uploads.ts";

// Beyond these limits, batches would only queue up in memory. Senders keep them in their spools instead.
/** A sender has one batch on its way at a time, so this is the number of controllers that can wait at once. */
const MAX_BATCHES = 2000;
/** A live run's usual batch is small. It is let in beside large ones, and does not keep a large one out. */
const SMALL_BYTES = 256 * 1024;
const MAX_BYTES = { small: 16 * 1024 * 1024, large: 24 * 1024 * 1024 };

/** Batches that have arrived whole. One that is still on its way takes no place here, however slow it is. */
const inFlight = { batches: 0, small: 0, large: 0 };

const receipt = z.object({
  accepted: z.int(),
  duplicates: z.int(),
  runs: z.array(
    z.object({
      uuid: z.string(),
      id: z.int(),
      next: z.int().describe("The first sequence number that the server lacks"),
      received: z.array(z.array(z.int())).describe("The sequence numbers that it has, as [first, last] ranges"),
      deleted: z.literal(true).optional().describe("The run was deleted here, and its events are dropped"),
    }),
  ),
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
  const clock = context.req.header("playtrail-clock") ?? "";
  const clockDifference = /^-?\d{1,15}$/.test(clock) ? Number(clock) - Date.now() : undefined;
  const options = { owner: principal.name, role: principal.role, grants: principal.grants, clockDifference };

  if (inFlight.batches >= MAX_BATCHES) throw busy();
  const bytes = await readBytes(context);
  const size = bytes.length;
  const kind = size > SMALL_BYTES ? "large" : "small";
  // The only large batch may have any allowed size.
  const overweight = inFlight[kind] > 0 && inFlight[kind] + size > MAX_BYTES[kind];
  if (inFlight.batches >= MAX_BATCHES || overweight) throw busy();
  inFlight.batches++;
  inFlight[kind] += size;
  try {
    return reply(await (ingestElsewhere ? ingestElsewhere(bytes, options) : ingestBatch(store, bytes, options)));
  } finally {
    inFlight.batches--;
    inFlight[kind] -= size;
  }
});
