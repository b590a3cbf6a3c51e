/** The shapes of the answers, for the OpenAPI document. Elsewhere only their types are imported. */
import { z } from "@hono/zod-openapi";
import type { Json } from "../../../db/model/codec/json.ts";
import {
  NOTICE_KINDS,
  PROGRESS_KINDS,
  RECAP_COUNTS,
  RECORD_TYPES,
  RESULT_OUTCOMES,
  RESULT_STATUSES,
  RUN_KINDS,
  RUN_OUTCOMES,
  RUN_STATUSES,
  SECRET_SOURCES,
} from "../../../db/model/status.ts";

const id = z.int();
const text = z.string().nullable();
const time = z.iso.datetime();
const duration = z.string().meta({ example: "00:01:03.120000" });
const json = z.unknown() as z.ZodType<Json>;
const counts = <Name extends string>(names: readonly Name[]) =>
  Object.fromEntries(names.map((name) => [name, z.int()])) as Record<Name, z.ZodInt>;

const stamps = { id, created: time, updated: time };
const span = { ...stamps, started: time, ended: time.nullable(), duration: duration.nullable() };
const outcomes = z.object(counts(RESULT_OUTCOMES)).describe("Results by outcome; each is in exactly one");

const notice = z.object({
  kind: z.enum(NOTICE_KINDS),
  message: z.string(),
  version: text,
  path: text,
  lineno: z.int().nullable(),
  count: z.int(),
  result: id.nullable(),
});
export const progressStep = z.object({
  kind: z.enum(PROGRESS_KINDS),
  number: z.int(),
  total: z.int().nullable(),
  outcome: z.enum(RESULT_OUTCOMES).nullable(),
  label: text,
  summary: z.string(),
});
const pending = z.object({
  host: id,
  host_name: z.string(),
  task: id,
  task_name: z.string(),
  started: time,
  progress: progressStep.nullable().describe("Its latest loop item, failed attempt or poll"),
});

const label = z.object({ ...stamps, name: z.string() });

const playbook = z.object({
  ...span,
  items: z.object(counts(["plays", "tasks", "results", "hosts", "files", "records"])),
  arguments: json,
  labels: z.array(z.object({ id, name: z.string() })),
  name: text,
  ansible_version: text,
  client_version: text,
  python_version: text,
  server_version: text,
  status: z.enum(RUN_STATUSES),
  path: z.string(),
  controller: text,
  user: text,
  uuid: z.string(),
  outcome: z.enum(RUN_OUTCOMES),
  outcomes,
  exit_code: z.int().nullable(),
  error: text,
  kind: z.enum(RUN_KINDS),
  source: z.string(),
  redacted: z.boolean().describe("Secrets were removed on the controller, where their values are known"),
  pinned: z.boolean(),
  owner: text,
  root: text,
  relative_path: z.string(),
  sudo_user: text,
  check_mode: z.boolean(),
  diff_mode: z.boolean(),
  git: z.object({ commit: text, branch: text, dirty: z.boolean().nullable(), remote: text }).nullable(),
  ci: z.object({ system: text, job: text, url: text }).nullable(),
  project: z.string(),
  environment: text,
  template: text.describe("Its AWX job template"),
  missing_events: z.int().describe("Events that never arrived. Above 0 in a run that has ended, it is incomplete"),
  clock_offset_ms: z.int().describe("How far the controller's clock was ahead. The times are corrected by it"),
});

const play = z.object({
  ...span,
  items: z.object(counts(["tasks", "results"])),
  playbook: id,
  name: text,
  uuid: text,
  status: z.enum(RUN_STATUSES),
  pattern: text,
  strategy: text,
  no_hosts: z.boolean(),
});

const task = z.object({
  ...span,
  items: z.object(counts(["results"])),
  playbook: id,
  play: id,
  file: id.nullable(),
  path: z.string(),
  lineno: z.int(),
  name: text,
  uuid: text,
  action: z.string(),
  tags: z.array(z.string()),
  handler: z.boolean(),
  status: z.enum(RUN_STATUSES),
  warnings: z.array(z.string()),
  deprecations: z.array(z.object({ msg: z.string(), version: text })),
  exceptions: z.array(z.string()),
  role: text,
  outcomes,
});

const host = z.object({
  ...stamps,
  playbook: id,
  name: z.string(),
  ...counts(RECAP_COUNTS),
  groups: z.array(z.string()),
  items: z.object(counts(["results"])),
});

const result = z.object({
  ...span,
  status: z.enum([...RESULT_STATUSES, "changed", "ignored"]),
  playbook: id,
  play: id,
  task: id,
  host: id,
  delegated_to: z.array(id),
  changed: z.boolean(),
  ignore_errors: z.boolean(),
  outcome: z.enum(RESULT_OUTCOMES),
  task_name: z.string(),
  host_name: z.string(),
  summary: text,
  has_diff: z.boolean(),
  loop_items: z.int().nullable(),
  attempts: z.int().nullable(),
  exposed: z.array(z.enum(SECRET_SOURCES)),
});

const file = z.object({ ...stamps, playbook: id, path: z.string(), sha1: text, relative_path: z.string() });
const record = z.object({ ...stamps, playbook: id, key: z.string(), type: z.enum(RECORD_TYPES) });

const hostDetail = host.extend({ playbook, facts: json });
const latestHost = z.object({ name: z.string(), host: hostDetail, created: time, updated: time });

export const ANSWERS = {
  labels: { item: label, detail: label },
  playbooks: {
    item: playbook,
    detail: playbook.extend({
      stats: json.describe("What set_stats gathered"),
      notices: z.array(notice).describe("What the controller announced outside any task"),
      inputs: json.describe(
        "Ansible's changed settings, the versions of collections and roles, and the latest commits",
      ),
      pending: z.array(pending).describe("Hosts that began a task and gave no result"),
    }),
  },
  plays: { item: play, detail: play.extend({ playbook }) },
  tasks: { item: task, detail: task.extend({ playbook, play, file: file.nullable(), notices: z.array(notice) }) },
  hosts: { item: host, detail: hostDetail },
  latesthosts: { item: latestHost, detail: latestHost },
  results: {
    item: result,
    detail: result.extend({
      playbook,
      play,
      task,
      host,
      delegated_to: z.array(host),
      content: json,
      inputs: json.describe("Its arguments, and the variables and files that it used. Null if they were not recorded"),
      retries: z.array(z.object({ ended: time, content: json })).describe("The attempts before the last"),
    }),
  },
  files: { item: file, detail: file.extend({ playbook, content: text, size: z.int().nullable(), checksum: text }) },
  records: { item: record, detail: record.extend({ playbook, value: json }) },
};

export type Resource = keyof typeof ANSWERS;
export type Item<Name extends Resource> = z.infer<(typeof ANSWERS)[Name]["item"]>;
export type Detail<Name extends Resource> = z.infer<(typeof ANSWERS)[Name]["detail"]>;
export type Notice = z.infer<typeof notice>;

export interface Page<Row> {
  count: number;
  next: string | null;
  previous: string | null;
  results: Row[];
}
