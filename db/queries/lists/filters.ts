/** The kinds of filter that several resources share. They match as ARA's do. */
import { eq, gt, gte, inArray, lt, lte, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { among, contains, equalsIgnoringCase } from "../../engine/sql.ts";
import { playbooks } from "../../schema/index.ts";
import { type Filter, type FilterValues, idsOf, within } from "./listing.ts";

type Filters = Record<string, Filter>;

export const filter = <Kind extends keyof FilterValues>(
  kind: Kind,
  about: string,
  where: Filter<Kind>["where"],
): Filter<Kind> => ({ kind, about, where });

export const partOf = (column: SQLWrapper, what: string): Filter =>
  filter("text", `Part of the ${what}, in any case`, (text) => contains(column, text));

export const wholeOf = (column: SQLWrapper, what: string): Filter =>
  filter("text", `The whole ${what}, in any case`, (text) => equalsIgnoringCase(column, text));

export const number = (column: PgColumn, about: string): Filter => filter("integer", about, (id) => eq(column, id));

export const flag = (column: PgColumn, about: string): Filter => filter("boolean", about, (on) => eq(column, on));

export const oneOf = (column: PgColumn, choices: readonly string[]): Filter => ({
  ...filter("choices", "Any of these; may be repeated", (chosen) => inArray(column, chosen)),
  choices,
});

export const uuid = (column: PgColumn): Filter =>
  filter("uuid", "The UUID or a part of it", (text) =>
    text.length === 36 ? eq(column, text) : contains(column, text),
  );

/** The run that started last. */
export const LATEST_RUN: SQL = sql`(select id from ${playbooks} order by started desc, id desc limit 1)`;

export const run = (column: PgColumn): Filter =>
  filter("run", "A playbook's id, or `latest`", (id) => eq(column, id === "latest" ? LATEST_RUN : id));

/** The run's id, name and path, for what belongs to a run. */
export function ofRun(column: PgColumn): Filters {
  const by = (field: PgColumn, what: string) =>
    filter("text", `Part of the playbook's ${what}, in any case`, (text) =>
      within(column, idsOf(playbooks, contains(field, text))),
    );
  return {
    playbook: run(column),
    playbook_name: by(playbooks.name, "name"),
    playbook_path: by(playbooks.path, "path"),
  };
}

/** NAME_before and NAME_after for each time. Both include the moment itself. */
export function times(columns: Record<string, SQLWrapper>): Filters {
  return Object.fromEntries(
    Object.entries(columns).flatMap(([name, column]) => [
      [`${name}_before`, filter("moment", "At this time or before", (time) => lte(column, time))],
      [`${name}_after`, filter("moment", "At this time or after", (time) => gte(column, time))],
    ]),
  );
}

/** NAME__gt and NAME__lt for each count. */
export function bounds(counts: Record<string, SQLWrapper>): Filters {
  return Object.fromEntries(
    Object.entries(counts).flatMap(([name, count]) => [
      [`${name}__gt`, filter("integer", "More than this many", (bound) => gt(count, bound))],
      [`${name}__lt`, filter("integer", "Fewer than this many", (bound) => lt(count, bound))],
    ]),
  );
}

export const ids = (column: PgColumn): Filter =>
  filter("integers", "Any of these ids; may be repeated", (wanted, reader) => among(reader, column, wanted));

export function pick<Source, const Name extends keyof Source>(
  source: Source,
  names: readonly Name[],
): NoInfer<Pick<Source, Name>> {
  const picked = {} as Pick<Source, Name>;
  for (const name of names) picked[name] = source[name];
  return picked;
}

type Stamped = Record<"id" | "created" | "updated", PgColumn>;

/** The filters and orders of every table, and of those whose rows last a while. */
export function stamped(table: Stamped): { filters: Filters; orders: Stamped } {
  const stamps = pick(table, ["created", "updated"]);
  return { filters: { id: ids(table.id), ...times(stamps) }, orders: { id: table.id, ...stamps } };
}

export function spanned(table: Stamped & Record<"started" | "ended" | "duration", PgColumn>): {
  filters: Filters;
  orders: Record<string, PgColumn>;
} {
  const [{ filters, orders }, span] = [stamped(table), pick(table, ["started", "ended"])];
  return { filters: { ...filters, ...times(span) }, orders: { ...orders, ...span, duration: table.duration } };
}
