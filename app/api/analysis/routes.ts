/** Search, comparison and insights. docs/analysis.md describes their fields. */
import { createRoute, z } from "@hono/zod-openapi";
import { UserError } from "../../../db/model/errors.ts";
import { INSIGHT_KINDS } from "../../../db/model/insight-kinds.ts";
import { iso } from "../../../db/model/time/calendar.ts";
import { parseDuration } from "../../../db/model/time/duration.ts";
import { compareRuns, lastGoodRun } from "../../../db/read/analysis/compare.ts";
import { INSIGHTS } from "../../../db/read/analysis/insights.ts";
import { parseScope } from "../../../db/read/analysis/scope.ts";
import { search } from "../../../db/read/analysis/search.ts";
import { trends } from "../../../db/read/analysis/trends.ts";
import { answers, router } from "../router.ts";
import { described, scopeQuery } from "../scope-query.ts";
import { comparisonAnswer, insightAnswer, searchAnswer, trendsAnswer } from "./answers.ts";

export const analysis = router();

const id = z.coerce.number().int().min(1);
const limit = id.max(1000).default(50);

const fold = z
  .stringbool()
  .optional()
  .describe("Makes one hit of a task's equal hits on many hosts. It then has `count` and `members`.");

const scope = {
  since: described('A time, a duration such as 7d, or "all". The default is 30d.'),
  until: described("A time or a duration"),
  playbook: described("A run's id, for all runs of its playbook, or a part of a playbook's path or name"),
  ...scopeQuery,
};

analysis.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/search",
    summary: "Search results, names and facts",
    request: {
      query: z.object({
        q: z.string(),
        limit,
        cursor: described("The `next` of the previous page"),
        fold,
        ...scopeQuery,
      }),
    },
    responses: answers(searchAnswer),
  }),
  async (c) => {
    const { q, fold: folded, ...page } = c.req.valid("query");
    return c.json(await search(c.env.store, q, { ...page, folded }), 200);
  },
);

analysis.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/compare",
    summary: "Compare run b with run a, or with the last good run before it",
    request: { query: z.object({ a: id.optional(), b: id }) },
    responses: answers(comparisonAnswer),
  }),
  async (c) => {
    const { a: given, b } = c.req.valid("query");
    const a = given ?? (await lastGoodRun(c.env.store, b));
    if (!a) throw new UserError(`Playbook ${b} has no earlier good run to compare it with. Name two runs.`, 404);
    return c.json(await compareRuns(c.env.store, a, b), 200);
  },
);

analysis.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/insights/{kind}",
    summary: "One kind of insight",
    request: {
      params: z.object({ kind: z.enum(INSIGHT_KINDS) }),
      query: z.object({ ...scope, limit, silent_after: described("For hosts. The default is 7d.") }),
    },
    responses: answers(insightAnswer),
  }),
  async (c) => {
    const { kind } = c.req.valid("param");
    const query = c.req.valid("query");
    const silentAfter = query.silent_after ? parseDuration(query.silent_after) : undefined;
    if (silentAfter === null) throw new UserError("silent_after: give a duration such as 12h or 7d.");
    const within = { ...parseScope(query), silentAfter };
    const results = await INSIGHTS[kind](c.env.store, within, query.limit);
    return c.json({ kind, since: within.since === undefined ? null : iso(within.since), results }, 200);
  },
);

analysis.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/trends",
    summary: "Success rate, duration and changes over time",
    request: { query: z.object({ ...scope, utc_offset: z.coerce.number().int().min(-840).max(840).default(0) }) },
    responses: answers(trendsAnswer),
  }),
  async (c) => {
    const query = c.req.valid("query");
    return c.json(await trends(c.env.store, parseScope(query), query.utc_offset), 200);
  },
);
