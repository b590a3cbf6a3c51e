/** The schemas of query strings, and the answer to what fails a schema. */
import * as z from "zod";
import { memo } from "../../../db/model/collections.ts";
import { invalid } from "../../../db/model/errors.ts";
import { splitValues, VALUE_READERS, type ValueReader } from "../../../db/model/filter-values.ts";
import { parseMoment } from "../../../db/model/time/moment.ts";
import type { Filter, Given } from "../../../db/read/filters/filter.ts";
import type { Listing, ListQuery } from "../../../db/read/lists/listing.ts";
import { readOrder } from "../../../db/read/paging.ts";

const DEFAULT_LIMIT = 100;
/** A page's ids are held in memory. */
const MAX_LIMIT = 100_000;

export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const faults: Record<string, string[]> = {};
  for (const { path, message } of parsed.error.issues) {
    const field = String(path[0] ?? "non_field_errors");
    faults[field] = [...(faults[field] ?? []), message];
  }
  throw invalid(faults);
}

/** Text that `read` turns into a value, or into null when it cannot. */
export function readAs<Value>(
  read: (text: string) => Value | null,
  expected: string,
  advice?: ValueReader<Value>["advice"],
) {
  return z
    .string({ error: ({ input }) => (input === undefined ? "is required" : `must be ${expected}`) })
    .transform((text, context) => {
      const value = read(text);
      const fault = `must be ${expected}, not ${JSON.stringify(text.slice(0, 60))}`;
      if (value === null) context.addIssue(advice?.(text) ? `${fault}. ${advice(text)}` : fault);
      return value as Value;
    });
}

const schemaOf = <Value>({ read, expected, advice }: ValueReader<Value>) => readAs(read, expected, advice);

const integer = () => schemaOf(VALUE_READERS.integer).meta({ type: "integer" });
export const moment = () => readAs((text) => parseMoment(text), VALUE_READERS.moment.expected);

export function choice<const Choice extends string>(choices: readonly Choice[]) {
  return z.enum(choices, {
    error: ({ input }) => `${JSON.stringify(input)?.slice(0, 60)} is not one of ${choices.join(", ")}`,
  });
}

function filterSchema({ kind, choices = [] }: Filter): z.ZodType {
  if (kind === "choices") return z.array(choice(choices));
  if (kind === "integers") return z.array(integer());
  const schema = schemaOf<unknown>(VALUE_READERS[kind]);
  return kind === "integer" || kind === "boolean" ? schema.meta({ type: kind }) : schema;
}

export const querySchema = memo(({ filters, sorting }: Listing): z.ZodObject => {
  const names = Object.keys(sorting.columns).join(", ");
  const order = readAs((text) => readOrder(sorting, text)?.join() ?? null, `one of ${names}`);
  return z.object({
    limit: integer().optional().describe(`Rows to a page, up to ${MAX_LIMIT}; ${DEFAULT_LIMIT} when absent or below 1`),
    offset: integer().optional().describe("Rows to skip"),
    order: order
      .optional()
      .describe(
        `Fields with commas between, each with "-" before it to descend: ${names}. Default: ${sorting.defaultOrder}`,
      ),
    ...Object.fromEntries(
      Object.entries(filters).map(([name, filter]) => [name, filterSchema(filter).optional().describe(filter.about)]),
    ),
  });
});

/** As in ARA, an empty or unknown parameter is ignored, and the last of a repeated one counts. */
export function listQuery(listing: Listing, parameters: URLSearchParams): ListQuery {
  const typed = [...new Set(parameters.keys())].flatMap((name) => {
    const values = parameters.getAll(name);
    const kind = listing.filters[name]?.kind;
    const value = kind === "choices" || kind === "integers" ? splitValues(values) : values.at(-1)?.trim();
    return value?.length ? [[name, value]] : [];
  });
  const parsed = validate(querySchema(listing), Object.fromEntries(typed));
  const { limit = 0, offset = 0, order, ...given } = parsed as Partial<Omit<ListQuery, "given">>;
  return {
    given: given as Given,
    order: order || listing.sorting.defaultOrder,
    limit: limit > 0 ? Math.min(limit, MAX_LIMIT) : DEFAULT_LIMIT,
    offset: Math.max(0, offset),
  };
}
