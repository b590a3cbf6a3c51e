/** What went into a result and into a run. docs/events.md describes each field. */
import * as z from "zod";
import type { Json, JsonObject } from "./codec/json.ts";
import { isObject } from "./codec/json.ts";

const json = z.custom<Json>();
const object = z.custom<JsonObject>((value) => isObject(value as Json));

/** Any sender can put any JSON there. What does not fit is left out, and the rest is still read. */
const optional = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);
const listOf = <Schema extends z.ZodType>(schema: Schema) =>
  z
    .array(optional(schema))
    .catch([])
    .transform((items) => items.filter((item): item is z.output<Schema> & {} => item !== undefined));
const text = optional(z.string());

const variable = z.object({
  name: z.string(),
  origin: z.string().catch("unknown"),
  value: json.optional(),
  omitted: text,
  undefined: optional(z.boolean()),
  checksum: text,
  file: text,
  line: optional(z.int()),
  group: text,
  role: text,
  from: optional(z.array(z.string())),
  connection: optional(z.boolean()),
});

const resultInputs = z.object({
  arguments: optional(object),
  items: z.array(z.object({ arguments: optional(object) }).catch({})).catch([]),
  variables: listOf(variable),
  files: listOf(z.string()),
  collections: listOf(z.string()),
  false_condition: text,
});

const commit = z.object({
  commit: z.string(),
  subject: z.string(),
  author: z.string().nullable().catch(null),
  at: z.int().min(0).max(8e15).nullable().catch(null),
  files: listOf(z.string()),
});

const texts = z.record(z.string(), z.coerce.string().catch("")).catch({});
const runInputs = z.object({ settings: texts, collections: texts, roles: texts, commits: listOf(commit) });

export type Variable = z.output<typeof variable>;
export type ResultInputs = z.output<typeof resultInputs>;
export type Commit = z.output<typeof commit>;
export type RunInputs = z.output<typeof runInputs>;

export const parseResultInputs = (stored?: Json): ResultInputs => resultInputs.parse(isObject(stored) ? stored : {});

/** A run's inputs come in parts, as it comes to use more collections and roles. */
export function parseRunInputs(parts: Json[]): RunInputs {
  const parsed = parts.filter(isObject).map((part) => runInputs.parse(part));
  const merged = (name: "settings" | "collections" | "roles"): Record<string, string> =>
    Object.fromEntries(parsed.flatMap((part) => Object.entries(part[name])));
  return {
    settings: merged("settings"),
    collections: merged("collections"),
    roles: merged("roles"),
    commits: parsed.findLast(({ commits }) => commits.length)?.commits ?? [],
  };
}

/** The commits that `later` has and the commit `earlier` lacks, newest first. `complete` is false if there may be more. */
export function commitsSince(later: Commit[], earlier: string | null): { commits: Commit[]; complete: boolean } {
  const end = later.findIndex(({ commit }) => commit === earlier);
  return end === -1
    ? { commits: earlier ? later : [], complete: false }
    : { commits: later.slice(0, end), complete: true };
}
