/** What a run's unfinished tasks have done so far. */
import { createRoute, z } from "@hono/zod-openapi";
import { timeText } from "../../db/model/time/ara-time.ts";
import { stepsAfter } from "../../db/read/progress.ts";
import { ANSWERS, progressStep } from "./resources/answers.ts";
import { findNamed } from "./resources/read.ts";
import { answers, reply, router } from "./router.ts";

const step = progressStep.extend({
  id: z.int(),
  host: z.int(),
  host_name: z.string(),
  task: z.int(),
  task_name: z.string(),
  ended: z.iso.datetime(),
  content: ANSWERS.results.detail.shape.content,
});

export type ProgressStep = z.infer<typeof step>;

const route = createRoute({
  method: "get",
  path: "/api/v1/playbooks/{id}/progress",
  summary: "Loop items, failed attempts and polls of hosts that have no result for their task yet, oldest first",
  request: {
    params: z.object({ id: z.string().describe('An id, or "latest"') }),
    query: z.object({
      after: z.coerce.number().int().min(0).default(0),
      limit: z.coerce.number().int().min(1).max(1000).default(100),
    }),
  },
  responses: answers(z.object({ results: z.array(step) })),
});

export const progress = router().openapi(route, async (c) => {
  const { after, limit } = c.req.valid("query");
  const id = await findNamed(c.env, "playbooks", c.req.valid("param").id);
  const results = (await stepsAfter(c.env.store, id, after, limit)).map(
    (row): ProgressStep => ({
      id: row.id,
      host: row.hostId,
      host_name: row.host,
      task: row.taskId,
      task_name: row.task,
      kind: row.kind,
      number: row.number,
      total: row.total,
      outcome: row.outcome,
      label: row.label,
      summary: row.summary,
      ended: timeText(row.at),
      content: row.content,
    }),
  );
  return reply({ results }) as never;
});
