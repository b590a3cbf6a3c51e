import {
  isWholeNumber,
  SCOPE_NAMES,
  type Scopes,
  splitValues,
  VALUE_READERS,
  type ValueReader,
} from "../../../db/model/filter-values.ts";
import { daysAfter, isDate, midnight } from "../../../db/model/time/calendar.ts";
import { parseMoment } from "../../../db/model/time/moment.ts";
import type { Filter, Filters, Given } from "../../../db/read/filters/filter.ts";
import type { Paging } from "../../../db/read/paging.ts";

const MAX_TEXT_LENGTH = 1000;
const MAX_PAGE = 1_000_000;

export const wholeNumber = (text: string | undefined): number | undefined =>
  text !== undefined && isWholeNumber(text) ? Number(text) : undefined;

const choiceOf = <Value extends string>(values: readonly Value[]): ValueReader<Value> => ({
  read: (text) => values.find((value) => value === text) ?? null,
  expected: `one of ${values.join(", ")}`,
});

const DATE: ValueReader<string> = {
  read: (text) => (isDate(text) ? text : null),
  expected: "a date such as 2026-03-01",
};

/** A page's query string. A value that cannot be used is noted in `faults` and otherwise counts as not given. */
export class Params {
  readonly faults = new Set<string>();

  constructor(
    private readonly raw: Record<string, string | string[] | undefined>,
    private readonly zone: string,
  ) {}

  text(name: string): string | undefined {
    return [this.raw[name]].flat().at(-1)?.trim().slice(0, MAX_TEXT_LENGTH) || undefined;
  }

  private read<Value>(
    name: string,
    { read, expected, advice }: ValueReader<Value>,
    text = this.text(name),
  ): Value | undefined {
    if (text === undefined) return undefined;
    const value = read(text, this.zone);
    if (value === null)
      this.faults.add(`“${name}=${text}” was ignored: it must be ${expected}. ${advice?.(text) ?? ""}`.trim());
    return value ?? undefined;
  }

  number(name: string): number | undefined {
    return this.read(name, { read: (text) => wholeNumber(text) ?? null, expected: "a whole number" });
  }

  oneOf<Value extends string>(name: string, values: readonly Value[]): Value | undefined {
    return this.read(name, choiceOf(values));
  }

  /** From the URL, or else from the top bar's switch. */
  scopes(): Scopes {
    return Object.fromEntries(SCOPE_NAMES.map((name) => [name, this.text(name)]));
  }

  paging(size: number, name = "page"): Paging {
    return { page: Math.min(this.number(name) || 1, MAX_PAGE), size };
  }

  /** From the times `since` and `until`, unless the dates `from` or `to` are given. The result's `until` is exclusive. */
  period(defaultSince?: string): { from?: number; until?: number } {
    const [from, to] = [this.read("from", DATE), this.read("to", DATE)];
    const until = this.read("until", VALUE_READERS.moment);
    let since = this.read("since", VALUE_READERS.moment);
    if (defaultSince && this.text("since") !== "all") since ??= parseMoment(defaultSince, until) ?? undefined;
    if (to) return { from: from ? midnight(from, this.zone) : undefined, until: midnight(daysAfter(to, 1), this.zone) };
    return { from: from ? midnight(from, this.zone) : since, until: until === undefined ? undefined : until + 1 };
  }

  private filterValue(name: string, { kind, choices = [] }: Filter): unknown {
    if (kind !== "choices" && kind !== "integers") return this.read<unknown>(name, VALUE_READERS[kind]);
    const reader = kind === "choices" ? choiceOf(choices) : VALUE_READERS.integer;
    const texts = splitValues([this.raw[name] ?? []].flat());
    const values = texts.flatMap((text) => this.read<unknown>(name, reader, text.slice(0, MAX_TEXT_LENGTH)) ?? []);
    return values.length ? values : undefined;
  }

  /** The values of `filters`, under the API's names. `aliases` are the page's own names for some of them. */
  filters<Of extends Filters>(
    filters: Of,
    aliases: Record<string, keyof Of & string> = {},
    defaultSince?: string,
  ): Given<Of> {
    const { from, until } = this.period(defaultSince);
    const given: Record<string, unknown> = { since: from, until: until === undefined ? undefined : until - 1 };
    for (const name of Object.keys(this.raw)) {
      const target = Object.hasOwn(aliases, name) ? aliases[name] : name;
      const filter = target && Object.hasOwn(filters, target) && filters[target];
      if (filter && name !== "since" && name !== "until") given[target] ??= this.filterValue(name, filter);
    }
    return given as Given<Of>;
  }
}
