import { createRoute, z } from "@hono/zod-openapi";
import { UserError } from "../../../db/model/errors.ts";
import { RUN_OUTCOMES, RUN_STATUSES } from "../../../db/model/status.ts";
import { CAUSE_KINDS } from "../../../db/model/why/cause.ts";
import { findNamed } from "../resources/read.ts";
import { answers, router } from "../router.ts";
import { scopeQuery } from "../scope-query.ts";

const int = z.int();
const text = z.string();
const maybeText = text.nullable();
const time = z.iso.datetime();

const cause = z.object({
  kind: z.enum(CAUSE_KINDS),
  summary: text.describe("One sentence. It is a likely cause, never a certain one."),
  link: text.describe("The page with the evidence, as a path on this server"),
  task: maybeText.describe("The task that read what differs"),
  result_id: int.nullable(),
  file: maybeText,
  line: int.nullable(),
  diff: maybeText,
  values: z.array(z.object({ name: text, before: maybeText, after: maybeText })),
  commit: z.object({ commit: text, subject: text, author: maybeText }).nullable(),
});

const failure = z.object({
  result_id: int.nullable().describe("Null, like the task, when the run failed outside any task"),
  task: maybeText,
  outcome: text,
  error: text,
  hosts: z.array(text).describe("The first few"),
  host_count: int,
  file: maybeText,
  line: int.nullable(),
  source: maybeText,
  new: z.boolean().describe("The task did not fail like this on its host the last time that it ran"),
  since: z.object({ playbook_id: int, started: time, runs: int }).nullable(),
  compared_with: z.object({ playbook_id: int, started: time, host: text }).nullable(),
  passed_on: z.array(text).describe("The hosts of this run that it was compared with"),
  mended: z
    .object({ failed_playbook_id: int, playbook_id: int, started: time, cause: cause.nullable() })
    .nullable()
    .describe("The last time that this error went away, and what differed then"),
  causes: z.array(cause).describe("The likeliest first"),
  note: maybeText.describe("Why there is no cause"),
});

const answer = z.object({
  playbook: z.object({
    id: int,
    name: maybeText,
    project: text,
    status: z.enum(RUN_STATUSES),
    outcome: z.enum(RUN_OUTCOMES),
    path: text,
    environment: maybeText,
    started: time,
    commit: maybeText,
  }),
  failures: z.array(failure),
  more_failures: int,
});

export const whyRoute = router();

whyRoute.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/why",
    summary: "A run's errors and their likely causes",
    request: {
      query: z.object({
        playbook: text.optional().describe('A run\'s id, or "latest". Without it, the latest run that failed.'),
        limit: z.coerce.number().int().min(1).max(50).default(10).describe("How many errors"),
        ...scopeQuery,
      }),
    },
    responses: answers(answer),
  }),
  async (c) => {
    const { playbook, limit, ...scope } = c.req.valid("query");
    // Most commands never need it, nor its parsers.
    const { latestFailedRun, why } = await import("../../../db/read/why/index.ts");
    const id = playbook ? await findNamed(c.env, "playbooks", playbook) : await latestFailedRun(c.env.store, scope);
    if (id === undefined) throw new UserError("No run has failed.", 404, { code: "no_failed_run" });
    return c.json(await why(c.env.store, id, limit), 200);
  },
);
