/** The overview, facts and changes. Each handler loads its own queries, so that other commands start fast. */
import { createRoute, z } from "@hono/zod-openapi";
import { pluck } from "../../../db/model/collections.ts";
import { UserError } from "../../../db/model/errors.ts";
import { isWholeNumber } from "../../../db/model/filter-values.ts";
import { isTrouble, PLAYBOOK_STATES } from "../../../db/model/fleet/states.ts";
import { parseDuration } from "../../../db/model/time/duration.ts";
import { CHANGE_FILTERS } from "../../../db/read/fleet/change-filters.ts";
import { setSchedule } from "../../../db/write/fleet/schedules.ts";
import { readJson } from "../body.ts";
import { findOwn } from "../resources/read.ts";
import { choice, readAs } from "../resources/validate.ts";
import { type ApiContext, answers, reply, router } from "../router.ts";
import { described, scopeQuery } from "../scope-query.ts";
import { changesAnswer, factsAnswer, overviewAnswer, type ScheduleAnswer, scheduleAnswer } from "./answers.ts";
import { filterQuery, repeatable } from "./queries.ts";

export const fleet = router();

const MAX_HOSTS = 100_000;
const MAX_CHANGES = 1000;

const whole = z.coerce.number().int();
const offset = whole.min(0).default(0);

function nextPage({ req, env }: ApiContext, offset: number): string {
  const query = new URL(req.url).searchParams;
  query.set("offset", String(offset));
  return `${env.publicUrl}${req.path}?${query}`;
}

fleet.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/overview",
    summary: "The state of each playbook in each environment, trouble first",
    request: {
      query: z.object({
        ...scopeQuery,
        playbook: described("A run's id, for its playbook and environment, or a part of a playbook's path or name"),
        state: repeatable(choice(PLAYBOOK_STATES), "Any of these states"),
      }),
    },
    responses: answers(overviewAnswer),
  }),
  async (c) => {
    const { overviewRow, playbookStatuses } = await import("../../../db/read/fleet/overview.ts");
    const { state: wanted, ...scope } = c.req.valid("query");
    const statuses = await playbookStatuses(c.env.store, scope);
    const results = statuses.filter(({ state }) => wanted?.includes(state) ?? true).map(overviewRow);
    return c.json({ count: results.length, trouble: pluck(results, "state").filter(isTrouble).length, results }, 200);
  },
);

const scheduleBody = z.object({
  cron: z.string().trim().max(200).nullable().describe('Such as "30 2 * * *". With null it is never overdue.'),
  timezone: z.string().max(100).default("UTC"),
  grace: readAs(parseDuration, "a duration such as 15m or 2h").optional().describe("How late a run may be: 15m"),
});

for (const method of ["put", "delete"] as const) {
  const sets = method === "put";
  fleet.openAPIRegistry.registerPath({
    method,
    path: "/api/v1/playbooks/{id}/schedule",
    summary: sets ? "Say when this run's playbook is due in its environment" : "Let its rhythm be learned again",
    request: {
      params: z.object({ id: whole.min(1) }),
      ...(sets && { body: { content: { "application/json": { schema: scheduleBody } } } }),
    },
    responses: answers(scheduleAnswer),
  });
  fleet[method]("/api/v1/playbooks/:id/schedule", async (c) => {
    if (!isWholeNumber(c.req.param("id"))) throw new UserError("id: give the number of one of the playbook's runs.");
    const id = await findOwn(c.env, "playbooks", c.req.param("id"));
    const { CRON_GRACE, readCron } = await import("../../../db/model/fleet/rhythm.ts");
    const given = sets ? await readJson(c, scheduleBody) : undefined;
    const schedule = given && { ...given, grace: given.grace ?? CRON_GRACE };
    if (schedule && schedule.cron !== null) readCron(schedule.cron, schedule.timezone);
    await setSchedule(c.env.store, c.env.principal.name, id, schedule);
    const answer: ScheduleAnswer = schedule?.cron
      ? { playbook_id: id, source: "cron", cron: schedule.cron, timezone: schedule.timezone, grace_ms: schedule.grace }
      : { playbook_id: id, source: sets ? "never" : "learned", cron: null, timezone: null, grace_ms: null };
    return c.json(answer);
  });
}

const factsQuery = z.object({
  ...scopeQuery,
  host: described("Whole host names, with commas between them; * stands for anything"),
  facts: repeatable(z.string(), "The columns, such as distribution or packages.openssl"),
  where: z
    .union([z.string(), z.array(z.string())])
    .optional()
    .describe("Conditions that must all hold, such as packages.openssl<3.0.13; may be repeated"),
  order: described('A fact, host, environment or gathered, with "-" before it to descend'),
  count: described("A fact whose values are counted"),
  retired: z.stringbool().optional().describe("Takes in retired hosts too"),
  format: z.enum(["json", "csv"]).default("json"),
  limit: whole.min(1).max(MAX_HOSTS).optional().describe("100, or all hosts for CSV"),
  offset,
});

const factResponses = answers(factsAnswer);
Object.assign(factResponses[200].content, { "text/csv": { schema: z.string() } });

fleet.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/facts",
    summary: "Hosts by their latest facts",
    request: { query: factsQuery },
    responses: factResponses,
  }),
  async (c) => {
    const { factTable } = await import("../../../db/read/fleet/facts.ts");
    const { format, where = [], limit = format === "csv" ? MAX_HOSTS : 100, ...query } = c.req.valid("query");
    const table = await factTable(c.env.store, { ...query, where: [where].flat(), limit });
    const end = query.offset + limit;
    const answer =
      format === "csv"
        ? (await import("./facts-csv.ts")).factsCsv(table)
        : reply({ ...table, next: end < table.count ? nextPage(c, end) : null });
    // The route's type knows only of `c.json`, which cannot write all that facts may hold.
    return answer as never;
  },
);

fleet.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/changes",
    summary: "What runs changed on hosts, newest first, without check runs",
    request: {
      query: z.object({ ...filterQuery(CHANGE_FILTERS), limit: whole.min(1).max(MAX_CHANGES).default(50), offset }),
    },
    responses: answers(changesAnswer),
  }),
  async (c) => {
    const { fleetChanges, withDiff } = await import("../../../db/read/fleet/changes.ts");
    const { limit, offset, ...given } = c.req.valid("query");
    const { rows, more } = await fleetChanges(c.env.store, given, offset, limit);
    return c.json({ next: more ? nextPage(c, offset + limit) : null, results: rows.map(withDiff) }, 200);
  },
);
