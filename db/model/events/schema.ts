/** The event format: the spool, the wire and the export file. docs/events.md describes each field. */
import * as z from "zod";
import type { Json } from "../codec/json.ts";
import {
  PROGRESS_KINDS,
  RECORD_TYPES,
  RESULT_STATUSES,
  RUN_ENDINGS,
  RUN_KINDS,
  RUN_STATUSES,
  SECRET_SOURCES,
} from "../status.ts";

export const FORMAT_VERSION = 1;

export const LAST_MOMENT = Date.UTC(9999, 11, 31);
const time = z.int().min(0).max(LAST_MOMENT);
const ordinal = z.int().min(1);
const count = z.int().min(0);
const text = z.string().nullish();
// Parsed JSON needs no second walk, and a copy would lose a "__proto__" key.
const json = z.custom<Json>((value) => value !== undefined, "a JSON value is required");

const envelope = { v: z.literal(FORMAT_VERSION), run: z.guid().toLowerCase(), seq: ordinal, at: time };

function event<Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  return z.object({ ...envelope, type: z.literal(type), ...shape });
}

const runDetails = {
  name: text,
  project: text,
  environment: text,
  template: z.object({ name: text, id: text }).nullish(),
  labels: z.array(z.string()).optional(),
  arguments: json.optional(),
  ansible_version: text,
  python_version: text,
  client_version: text,
  controller: text,
  user: text,
  sudo_user: text,
  check_mode: z.boolean().optional(),
  diff_mode: z.boolean().optional(),
  pinned: z.boolean().optional(),
  git: z.object({ commit: text, branch: text, dirty: z.boolean().nullish(), remote: text }).nullish(),
  ci: z.object({ system: text, job: text, url: text }).nullish(),
};

const recap = z.object({
  ok: count,
  changed: count,
  unreachable: count,
  failed: count,
  skipped: count,
  rescued: count,
  ignored: count,
});

export const eventSchema = z.discriminatedUnion("type", [
  event("run.start", {
    kind: z.enum(RUN_KINDS).default("playbook"),
    path: z.string(),
    root: text,
    source: z.string().max(40).default("callback"),
    redacted: z.boolean().default(false),
    server_version: text,
    clock_offset: z.int().optional(),
    ...runDetails,
  }),
  event("run.update", { ...runDetails, remove_labels: z.array(z.string()).optional(), inputs: json.optional() }),
  event("run.end", {
    outcome: z.enum(RUN_ENDINGS),
    exit_code: z.int().nullish(),
    error: text,
    stats: json.optional(),
  }),
  event("file", { path: z.string(), content: z.string().nullable(), size: count.nullish(), checksum: text }),
  event("play.start", { play: ordinal, uuid: text, name: z.string(), pattern: text, strategy: text }),
  event("play.end", { play: ordinal, no_hosts: z.boolean().default(false), status: z.enum(RUN_STATUSES).optional() }),
  event("task.start", {
    task: ordinal,
    play: ordinal,
    uuid: text,
    name: z.string(),
    action: z.string(),
    role: text,
    file: text,
    line: count.nullish(),
    tags: z.array(z.string()).default([]),
    handler: z.boolean().default(false),
  }),
  event("task.end", { task: ordinal, status: z.enum(RUN_STATUSES).optional() }),
  event("host.start", { task: ordinal, host: z.string(), groups: z.array(z.string()).optional() }),
  event("progress", {
    task: ordinal,
    host: z.string(),
    kind: z.enum(PROGRESS_KINDS),
    number: ordinal,
    total: count.nullish(),
    status: z.enum(RESULT_STATUSES).nullish(),
    changed: z.boolean().default(false),
    content: json,
  }),
  event("result", {
    task: ordinal,
    host: z.string(),
    status: z.enum(RESULT_STATUSES),
    changed: z.boolean().default(false),
    ignored: z.boolean().default(false),
    rescued: z.boolean().default(false),
    started: time,
    content: json,
    inputs: json.optional(),
    loop: z.boolean().optional(),
    retries: z.array(z.object({ at: time, content: json })).optional(),
    delegated_to: z.array(z.string()).optional(),
    exposed: z.array(z.enum(SECRET_SOURCES)).optional(),
    exposed_from: z.array(z.object({ source: z.enum(SECRET_SOURCES), variable: text, file: text })).optional(),
  }),
  event("host", {
    host: z.string(),
    groups: z.array(z.string()).optional(),
    facts: json.optional(),
    recap: recap.optional(),
  }),
  event("record", { key: z.string(), value: json, record_type: z.enum(RECORD_TYPES).default("text") }),
  event("notice", {
    kind: z.enum(["warning", "deprecation", "exception"]),
    message: z.string(),
    task: ordinal.nullish(),
    file: text,
    line: count.nullish(),
    version: text,
  }),
  z.object({ ...envelope, type: z.literal("heartbeat"), seq: z.literal(0) }),
]);

export type RunEvent = z.output<typeof eventSchema>;
export type RunEventInput = z.input<typeof eventSchema>;
export type EventOf<Type extends RunEvent["type"]> = Extract<RunEvent, { type: Type }>;
