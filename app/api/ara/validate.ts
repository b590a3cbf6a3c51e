/** The schemas of query strings, and the answer to what fails a schema. */
import * as z from "zod";
import { UserError } from "../../../db/model/errors.ts";
import { MOMENT_EXAMPLES, parseMoment } from "../../../db/model/moment.ts";
import type { Filter, Given, Listing, ListQuery } from "../../../db/queries/lists/listing.ts";

const DEFAULT_LIMIT = 100;
/** A page's ids are held in memory. */
const HIGHEST_LIMIT = 100_000;

/** A 400 with each field's faults under its name, as ARA has them, and all in one line as `detail`. */
export function invalid(faults: Record<string, string[]>): UserError {
  const lines = Object.entries(faults).map(([field, messages]) => `${field}: ${messages.join("; ")}`);
  return new UserError(lines.join(". "), 400, faults);
}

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
export function readAs<Value>(read: (text: string) => Value | null, expected: string) {
  return z
    .string({ error: ({ input }) => (input === undefined ? "is required" : `must be ${expected}`) })
    .transform((text, context) => {
      const value = read(text);
      if (value === null) context.addIssue(`must be ${expected}, not ${JSON.stringify(text.slice(0, 60))}`);
      return value as Value;
    });
}

export const readInteger = (text: string): number | null =>
  /^\s*[-+]?\d{1,15}(\.0*)?\s*$/.test(text) ? Number(text) : null;

const BOOLEANS = new Map(Object.entries({ true: true, yes: true, 1: true, false: false, no: false, 0: false }));
export const readBoolean = (text: string): boolean | null => BOOLEANS.get(text.toLowerCase()) ?? null;

export function readUuid(text: string): string | null {
  const parts = /^(\w{8})-?(\w{4})-?(\w{4})-?(\w{4})-?(\w{12})$/.exec(text.toLowerCase());
  return parts && /^[-\da-f]+$/i.test(text) ? parts.slice(1).join("-") : null;
}

const integer = () => readAs(readInteger, "a whole number").meta({ type: "integer" });
export const moment = () => readAs((text) => parseMoment(text), `a time such as ${MOMENT_EXAMPLES}`);

export function choice<const Choice extends string>(choices: readonly Choice[]) {
  return z.enum(choices, {
    error: ({ input }) => `${JSON.stringify(input)?.slice(0, 60)} is not one of ${choices.join(", ")}`,
  });
}

const KINDS: Record<Filter["kind"], (filter: Filter) => z.ZodType> = {
  text: () => z.string(),
  uuid: () =>
    readAs((text) => readUuid(text) ?? (/^[-\da-f]{4,35}$/i.test(text) ? text : null), "a UUID or a part of one"),
  integer,
  integers: () => z.array(integer()),
  run: () => readAs((text) => (text === "latest" ? text : readInteger(text)), "a playbook's id or latest"),
  moment,
  // ARA's forms send "unknown" for "either".
  boolean: () =>
    readAs((text) => (text === "unknown" ? undefined : readBoolean(text)), "true or false").meta({
      type: "boolean",
    }),
  choices: ({ choices = [] }) => z.array(choice(choices)),
};

const schemas = new Map<Listing, z.ZodObject>();

/** Built at first use, which keeps the CLI's start short. */
export function querySchema(listing: Listing): z.ZodObject {
  const known = schemas.get(listing);
  if (known) return known;
  const names = Object.keys(listing.orders);
  const readOrder = (text: string) => {
    const order = text
      .split(",")
      .map((name) => name.trim())
      .filter(Boolean);
    return order.every((name) => names.includes(name.replace(/^-/, ""))) ? [...new Set(order)] : null;
  };
  const filters = Object.entries(listing.filters).map(([name, filter]) => [
    name,
    KINDS[filter.kind](filter).optional().describe(filter.about),
  ]);
  const schema = z.object({
    limit: integer()
      .optional()
      .describe(`Rows to a page, up to ${HIGHEST_LIMIT}; ${DEFAULT_LIMIT} when absent or below 1`),
    offset: integer().optional().describe("Rows to skip"),
    order: readAs(readOrder, `one of ${names.join(", ")}`)
      .optional()
      .describe(
        `Fields with commas between, each with "-" before it to descend: ${names.join(", ")}. Default: ${listing.defaultOrder}`,
      ),
    ...Object.fromEntries(filters),
  });
  schemas.set(listing, schema);
  return schema;
}

/** As in ARA, an empty or unknown parameter is ignored, and the last of a repeated one counts. */
export function listQuery(listing: Listing, parameters: URLSearchParams): ListQuery {
  const typed = [...new Set(parameters.keys())].flatMap((name) => {
    const values = parameters.getAll(name).map((value) => value.trim());
    const kind = listing.filters[name]?.kind;
    const value =
      kind === "choices" || kind === "integers"
        ? values.flatMap((one) => one.split(",")).filter(Boolean)
        : values.at(-1);
    return value?.length ? [[name, value]] : [];
  });
  const parsed = validate(querySchema(listing), Object.fromEntries(typed));
  const {
    limit = 0,
    offset = 0,
    order = [],
    ...given
  } = parsed as Partial<Pick<ListQuery, "limit" | "offset" | "order">>;
  return {
    given: given as Given,
    order,
    limit: limit > 0 ? Math.min(limit, HIGHEST_LIMIT) : DEFAULT_LIMIT,
    offset: Math.max(0, offset),
  };
}
