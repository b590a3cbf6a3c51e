/** The bodies of POST and PUT. PATCH takes any part of one. Read-only and unknown fields are ignored, as in ARA. */

import { z } from "@hono/zod-openapi";
import { isObject, type Json, WholeFloat } from "../../../db/model/codec/json.ts";
import { readBoolean, readInteger, readUuid } from "../../../db/model/filter-values.ts";
import { RESULT_STATUSES, RUN_STATUSES } from "../../../db/model/status.ts";
import type { Fields, Writable } from "../../../db/write/edit/fields.ts";
import { choice, moment, readAs } from "../resources/validate.ts";

const expecting = (what: string) => ({
  error: ({ input }: { input?: unknown }) => (input === undefined ? "is required" : `must be ${what}`),
});

/** ARA takes a number where it wants text, and text where it wants a number or a flag. */
const coerced = <Schema extends z.ZodType>(convert: (value: unknown) => unknown, schema: Schema) =>
  z.preprocess(convert, schema).nonoptional("is required");
const fromText = (read: (text: string) => unknown) => (value: unknown) =>
  typeof value === "string" || typeof value === "number" || value instanceof WholeFloat
    ? (read(String(value)) ?? value)
    : value;

const text = coerced(
  fromText((typed) => typed.trim()),
  z.string(expecting("text")),
);
const name = text.refine(Boolean, "may not be blank");
const count = coerced(fromText(readInteger), z.int(expecting("a whole number")).min(0, "must be 0 or more"));
const flag = coerced(fromText(readBoolean), z.boolean(expecting("true or false")));
const json = z.unknown() as z.ZodType<Json>;
const uuid = readAs(readUuid, "a UUID");
const time = moment().refine((at) => at >= 0 && at <= Date.UTC(9999, 11, 31), "must be between 1970 and 9999");
const listOf = <Schema extends z.ZodType>(schema: Schema) => z.array(schema, expecting("a list"));

const span = { started: time, ended: time.nullable() };
const status = choice(RUN_STATUSES);

function body<Required extends z.ZodRawShape, Optional extends z.ZodRawShape>(required: Required, optional: Optional) {
  return z.object({ ...z.object(optional).partial().shape, ...required }, "the body must be a JSON object");
}

export const BODIES = {
  labels: body({ name }, {}),
  playbooks: body(
    { ansible_version: text, path: name },
    {
      ...span,
      status,
      arguments: json,
      name: text.nullable(),
      controller: text.nullable(),
      user: text.nullable(),
      client_version: text.nullable(),
      python_version: text.nullable(),
      labels: listOf(coerced((label) => (isObject(label) ? label.name : label), text)),
    },
  ),
  plays: body({ playbook: count, uuid }, { ...span, status, name: text.nullable() }),
  tasks: body(
    { playbook: count, play: count, file: count, action: text, lineno: count, handler: flag },
    {
      ...span,
      status,
      name: text.nullable(),
      uuid: uuid.nullable(),
      tags: listOf(text),
      warnings: json,
      deprecations: json,
      exceptions: json,
    },
  ),
  hosts: body(
    { playbook: count, name },
    {
      facts: json,
      ok: count,
      changed: count,
      failed: count,
      skipped: count,
      unreachable: count,
      rescued: count,
      ignored: count,
    },
  ),
  results: body(
    { playbook: count, play: count, task: count, host: count },
    {
      ...span,
      status: choice(RESULT_STATUSES),
      content: json,
      changed: flag,
      ignore_errors: flag.nullable(),
      delegated_to: listOf(count),
    },
  ),
  files: body({ playbook: count, path: name, content: z.string(expecting("text")) }, {}),
  records: body({ playbook: count, key: name, type: name }, { value: json }),
} satisfies { [Name in Writable]: z.ZodType<Fields<Name>> };
