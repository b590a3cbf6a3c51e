/** The shapes of the fleet routes' answers. */
import { z } from "@hono/zod-openapi";
import { CHANGE_KINDS } from "../../../db/model/fleet/change-kinds.ts";
import { PLAYBOOK_STATES } from "../../../db/model/fleet/states.ts";
import { RESULT_OUTCOMES, RUN_KINDS, RUN_OUTCOMES, RUN_STATUSES } from "../../../db/model/status.ts";

const int = z.int();
const text = z.string();
const maybeInt = int.nullable();
const maybeText = text.nullable();
const time = z.iso.datetime();
const next = maybeText.describe("The address of the next page");

const origin = {
  playbook: text.describe("The playbook's path within its project"),
  project: text,
  environment: maybeText,
  user: maybeText.describe("The person who started the run"),
  commit: maybeText,
  commit_url: maybeText.describe("The commit's page on its forge"),
  dirty: z.boolean().nullable().describe("The work tree had uncommitted changes"),
};

const schedule = z.object({
  source: z.enum(["cron", "learned", "never"]),
  cron: maybeText,
  timezone: maybeText,
  interval_ms: maybeInt.describe("The learned rhythm"),
  grace_ms: int.describe("How late a run may be"),
  due: time.nullable(),
});

const overviewRow = z.object({
  ...origin,
  state: z.enum(PLAYBOOK_STATES),
  since: time,
  playbook_id: int.describe("The run that tells the state"),
  name: maybeText,
  template: maybeText,
  running: z.boolean(),
  overdue: z.boolean().describe("A run is missing. The state is `failed` all the same if the last one failed."),
  schedule: schedule.nullable(),
  last_run: time,
  duration: z.object({ latest_ms: maybeInt, median_ms: maybeInt }).describe("Of completed runs"),
  runs: z
    .array(
      z.object({
        id: int,
        status: z.enum(RUN_STATUSES),
        outcome: z.enum(RUN_OUTCOMES),
        started: time,
        duration_ms: maybeInt,
        check_mode: z.boolean(),
      }),
    )
    .describe("The last 20, newest first"),
  failing_host_count: int,
  failing_hosts: z
    .array(z.object({ host: text, state: z.enum(["failed", "unreachable", "overdue"]), playbook_id: int }))
    .describe("The first 10"),
  machines: z.object({ total: int, ok: int, failed: int, overdue: int }).nullable().describe("For ansible-pull"),
});

export const overviewAnswer = z.object({
  count: int,
  trouble: int.describe("How many rows are failed or overdue"),
  results: z.array(overviewRow),
});

export const scheduleAnswer = z.object({
  playbook_id: int,
  source: schedule.shape.source,
  cron: maybeText,
  timezone: maybeText,
  grace_ms: maybeInt,
});

export const factsAnswer = z.object({
  count: int,
  next,
  facts: z.array(text).describe("The columns"),
  unknown: z.array(text).describe("Facts that were asked of all hosts in scope, and that none has"),
  counts: z
    .object({ fact: text, values: z.array(z.object({ value: maybeText, hosts: int, where: text })) })
    .nullable()
    .describe("With `count`, the hosts by that fact's value. Null stands for those that lack it."),
  results: z.array(
    z.object({
      host: text,
      host_id: int,
      environment: maybeText,
      gathered: time.describe("The start of the last run that gave it facts"),
      retired: z.boolean(),
      facts: z.record(text, z.unknown()),
    }),
  ),
});

const change = z.object({
  ...origin,
  id: int,
  started: time,
  host: text,
  host_id: int,
  delegated_from: maybeText.describe("The task's own host, when it was delegated to this one"),
  kind: z.enum(CHANGE_KINDS),
  name: maybeText.describe("The path or name of what was touched, when the record tells it"),
  item: maybeText.describe("The loop item"),
  message: text,
  diff: maybeText.describe("A unified diff"),
  outcome: z.enum(RESULT_OUTCOMES),
  result_id: int,
  task: text,
  task_id: int,
  action: text,
  playbook_id: int,
  run_kind: z.enum(RUN_KINDS),
  controller: maybeText,
});

export const changesAnswer = z.object({ next, results: z.array(change) });

export type OverviewAnswer = z.infer<typeof overviewAnswer>;
export type ScheduleAnswer = z.infer<typeof scheduleAnswer>;
export type FactsAnswer = z.infer<typeof factsAnswer>;
export type ChangesAnswer = z.infer<typeof changesAnswer>;
