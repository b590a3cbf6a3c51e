/** The schemas of the fleet routes' query parameters. */
import { z } from "@hono/zod-openapi";
import { splitValues, VALUE_READERS, type ValueReader } from "../../../db/model/filter-values.ts";
import type { Filter, Filters } from "../../../db/read/filters/filter.ts";
import { choice, readAs } from "../resources/validate.ts";

/** A parameter that may be repeated, or have commas between its values. */
export function repeatable<Value extends z.ZodType<string, string>>(value: Value, about: string) {
  const split = (given: unknown) => {
    const values = splitValues([given ?? []].flat().map(String));
    return values.length ? values : undefined;
  };
  return z.preprocess(split, z.array(value).optional()).optional().describe(`${about}; may be repeated`);
}

function schemaOf({ kind, about, choices = [] }: Filter): z.ZodType {
  if (kind === "choices" || kind === "integers") return repeatable(choice(choices), "Any of these");
  const { read, expected, advice }: ValueReader<unknown> = VALUE_READERS[kind];
  // As in the lists, an empty parameter is no filter.
  return readAs((text) => (text.trim() ? read(text.trim()) : undefined), expected, advice)
    .optional()
    .describe(about);
}

export const filterQuery = (filters: Filters): Record<never, z.ZodType> =>
  Object.fromEntries(Object.entries(filters).map(([name, filter]) => [name, schemaOf(filter)]));
