import { parseDuration } from "../../db/model/duration.ts";
import type { Period } from "../../db/queries/pages/columns.ts";
import type { Paging } from "../../db/queries/pages/paging.ts";
import { daysAfter, isDate, midnight } from "../ui/calendar.ts";

const LONGEST_TEXT = 1000;
const LAST_PAGE = 1_000_000;

export const wholeNumber = (text: string | undefined): number | undefined =>
  text !== undefined && /^\d{1,15}$/.test(text) ? Number(text) : undefined;

/** A page's query string. A value that cannot be used is noted in `faults` and otherwise counts as not given. */
export class Params {
  readonly faults = new Set<string>();

  constructor(
    private readonly raw: Record<string, string | string[] | undefined>,
    private readonly zone: string,
  ) {}

  text(name: string): string | undefined {
    return [this.raw[name]].flat().at(-1)?.trim().slice(0, LONGEST_TEXT) || undefined;
  }

  private parsed<Value>(name: string, expected: string, parse: (text: string) => Value | undefined): Value | undefined {
    const text = this.text(name);
    const value = text === undefined ? undefined : parse(text);
    if (text !== undefined && value === undefined)
      this.faults.add(`“${name}=${text}” was ignored: it must be ${expected}.`);
    return value;
  }

  number(name: string): number | undefined {
    return this.parsed(name, "a whole number", wholeNumber);
  }

  oneOf<Value extends string>(name: string, values: readonly Value[]): Value | undefined {
    return this.parsed(name, `one of ${values.join(", ")}`, (text) => values.find((value) => value === text));
  }

  flag(name: string): boolean | undefined {
    const value = this.oneOf(name, ["true", "false"]);
    return value && value === "true";
  }

  paging(size: number, name = "page"): Paging {
    return { page: Math.min(this.number(name) || 1, LAST_PAGE), size };
  }

  private date(name: string): string | undefined {
    return this.parsed(name, "a date such as 2026-03-01", (text) => (isDate(text) ? text : undefined));
  }

  /** From `since`, a duration, or from the dates `from` and `to`, which are both included and go before it. */
  period(usual = ""): Period {
    const [from, to] = [this.date("from"), this.date("to")];
    const since =
      this.text("since") === "all"
        ? null
        : (this.parsed("since", "a duration such as 24h or 7d", (text) => parseDuration(text) ?? undefined) ??
          parseDuration(usual));
    const recent = since === null || to ? undefined : Date.now() - since;
    return {
      from: from ? midnight(from, this.zone) : recent,
      until: to ? midnight(daysAfter(to, 1), this.zone) : undefined,
    };
  }
}
