/** The shapes of the analysis routes' answers. */
import { z } from "@hono/zod-openapi";
import type { InsightKind } from "../../../db/model/insight-kinds.ts";
import { RESULT_OUTCOMES, RUN_OUTCOMES, RUN_STATUSES } from "../../../db/model/status.ts";
import { HOST_TROUBLES } from "../../../db/read/analysis/troubled-hosts.ts";

const int = z.int();
const text = z.string();
const maybeInt = int.nullable();
const maybeText = text.nullable();
const time = z.iso.datetime();
const outcome = z.enum(RESULT_OUTCOMES);

const inRun = z.object({ playbook_id: int, playbook: text.describe("The playbook's path within its repository") });
const inFile = inRun.extend({ file_id: maybeInt, file: maybeText, line: maybeInt });
const identity = { project: text, environment: maybeText };
const taskPlace = inFile.extend({ ...identity, task_id: int, task: text, role: maybeText });
const resultPlace = taskPlace.extend({ result_id: int, host: text, message: text });

const hit = {
  host_id: int,
  host: text,
  snippet: text,
  highlights: z.array(z.tuple([int, int])).describe("The start and end of each match in the snippet, in UTF-16 units"),
};

export const searchAnswer = z.object({
  results: z.array(
    inRun.extend({
      ...hit,
      result_id: int,
      play: text,
      task_id: int,
      task: text,
      outcome,
      started: time,
      field: z.enum(["content", "task", "play", "host"]),
      count: int.optional().describe("With `fold`, how many results the hit stands for"),
      members: z
        .array(z.object({ id: int, host: text }))
        .optional()
        .describe("The first of those results"),
    }),
  ),
  next: maybeText.describe("The `cursor` for older results"),
  hosts: z.array(z.object({ ...hit, playbook_id: int, last_seen: time, field: z.enum(["name", "facts"]) })),
  more_hosts: z.boolean(),
});

const side = z.object({
  id: int,
  name: maybeText,
  playbook: text,
  status: z.enum(RUN_STATUSES),
  outcome: z.enum(RUN_OUTCOMES),
  check_mode: z.boolean(),
  started: time,
  duration_ms: int,
});
const transitions = z.object({
  count: int,
  results: z.array(resultPlace.extend({ before: outcome.nullable(), after: outcome, before_result_id: maybeInt })),
});
const difference = z.object({ before: maybeText, after: maybeText });
const [tasks, hosts] = [z.array(taskPlace), z.array(text)];

export const comparisonAnswer = z.object({
  a: side,
  b: side,
  same_playbook: z.boolean(),
  newly_failing: transitions,
  still_failing: transitions,
  fixed: transitions,
  newly_changed: transitions,
  tasks_added: tasks,
  tasks_gone: tasks,
  tasks_not_run: z.object({ a: tasks, b: tasks }),
  hosts_added: hosts,
  hosts_gone: hosts,
  hosts_not_run: z.object({ a: hosts, b: hosts }),
  timings: z.array(taskPlace.extend({ before_ms: int, after_ms: int, delta_ms: int })),
  files: z.array(
    z.object({
      path: text,
      change: z.enum(["edited", "only_in_a", "only_in_b"]),
      before_file_id: maybeInt,
      after_file_id: maybeInt,
      diff: maybeText,
    }),
  ),
  context: z.array(difference.extend({ name: text })),
  arguments: z.array(difference.extend({ name: text })),
  facts: z.array(difference.extend({ host: text, fact: text })),
  hosts_with_other_facts: int,
  inputs: z.array(
    difference.extend({
      kind: z.enum(["variable", "argument"]),
      name: text,
      before_origin: maybeText,
      after_origin: maybeText,
      task: text.describe("The first that read it"),
      result_id: int,
      hosts,
    }),
  ),
  hosts_not_compared: int.describe("Hosts of both runs whose inputs were not looked at"),
  versions: z.array(difference.extend({ name: text })).describe("Of collections and roles"),
  settings: z.array(difference.extend({ name: text })),
  commits: z
    .array(
      z.object({ commit: text, subject: text, author: maybeText, committed: time.nullable(), files: z.array(text) }),
    )
    .describe("Those that b has and a lacks, newest first"),
  more_commits: z.boolean().describe("The commit of a is not among the latest of b"),
});

const onHosts = resultPlace.extend({ host_count: int, hosts: hosts.describe("The first few"), last_seen: time });
const evidence = { task: maybeText, result_id: maybeInt, last_seen: time };
const notice = inFile.extend({ ...evidence, task_id: maybeInt, runs: int, first_seen: time });

const INSIGHT_ROWS = {
  failures: onHosts.extend({ pattern: text, count: int, runs: int, first_seen: time }),
  flaky: onHosts.extend({ recovered: int, retried: int, most_attempts: int, passed_result_id: maybeInt }),
  "always-changed": onHosts.extend({ runs_in_a_row: int }),
  slow: taskPlace.extend({
    type: z.enum(["slower", "task", "role"]),
    name: text,
    runs: int,
    median_ms: int,
    p95_ms: int,
    total_ms: int,
    latest_ms: int,
  }),
  hosts: inRun.extend({
    ...identity,
    ...evidence,
    state: z.enum(HOST_TROUBLES),
    host: text,
    host_id: int,
    changed: int,
    message: maybeText,
  }),
  deprecations: notice.extend({ message: text, version: maybeText }),
  secrets: notice.extend({ sources: z.array(text), origins: z.array(text), count: int }),
} satisfies Record<InsightKind, z.ZodType>;

export const insightAnswer = z.union(
  Object.entries(INSIGHT_ROWS).map(([kind, row]) =>
    z.object({ kind: z.literal(kind), since: time.nullable(), results: z.array(row) }),
  ),
);

export const trendsAnswer = z.object({
  step_ms: int,
  points: z.array(
    z.object({ start: time, runs: int, completed: int, success_rate: z.number(), mean_duration_ms: int, changed: int }),
  ),
});
