/** The one pager, for the API's lists and for the pages. */
import type { AnyColumn, SQL } from "drizzle-orm";
import { ordered } from "../engine/sql.ts";

export interface Paging {
  /** From 1. */
  page: number;
  size: number;
}

export interface Slice<Row> {
  rows: Row[];
  more: boolean;
  /** Null where counting would take a scan. */
  total: number | null;
}

export type Page<Row> = Paging & Slice<Row>;

interface Pageable<Row> {
  limit(count: number): { offset(count: number): PromiseLike<Row[]> };
}

/** `total` is the number of all rows, if the caller knows it. The last slice finds it out in any case. */
export async function sliced<Row>(
  query: Pageable<Row>,
  offset: number,
  size: number,
  total: number | null,
): Promise<Slice<Row>> {
  const rows = await query.limit(size + 1).offset(offset);
  const more = rows.length > size;
  const reachedEnd = !more && (rows.length > 0 || offset === 0);
  return { more, rows: rows.slice(0, size), total: reachedEnd ? offset + rows.length : total };
}

export async function paged<Row>(
  query: Pageable<Row>,
  { page, size }: Paging,
  total: number | null = null,
): Promise<Page<Row>> {
  return { page, size, ...(await sliced(query, (page - 1) * size, size, total)) };
}

/** What a list can be sorted by. An order is names with commas between, each with a minus before it to descend. */
export interface Sorting {
  columns: Record<string, AnyColumn | SQL>;
  defaultOrder: string;
  /** Decides between equal rows, so that pages neither repeat nor miss one. */
  tieBreak: AnyColumn;
}

/** The names in `order`, or null when one of them is no column. */
export function readOrder({ columns }: Sorting, order = ""): string[] | null {
  const names = order.split(",").flatMap((name) => name.trim() || []);
  return names.every((name) => Object.hasOwn(columns, name.replace(/^-/, ""))) ? [...new Set(names)] : null;
}

/** An order that cannot be read counts as the default one. */
export function sorted(sorting: Sorting, order: string | undefined): SQL[] {
  const asked = readOrder(sorting, order);
  const keys = (asked?.length ? asked : [sorting.defaultOrder]).map((name) => ({
    column: sorting.columns[name.replace(/^-/, "")] ?? sorting.tieBreak,
    descending: name.startsWith("-"),
  }));
  if (!keys.some(({ column }) => column === sorting.tieBreak))
    keys.push({ column: sorting.tieBreak, descending: keys[0]?.descending ?? false });
  return keys.map(({ column, descending }) => ordered(column, descending));
}
