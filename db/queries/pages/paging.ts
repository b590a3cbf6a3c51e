import type { AnyColumn, SQL } from "drizzle-orm";
import { ordered } from "../../engine/sql.ts";

export interface Paging {
  /** From 1. */
  page: number;
  size: number;
}

export interface Page<Row> extends Paging {
  rows: Row[];
  more: boolean;
  /** Null where counting would take a scan. */
  total: number | null;
}

interface Pageable<Row> {
  limit(count: number): { offset(count: number): PromiseLike<Row[]> };
}

export async function paged<Row>(
  query: Pageable<Row>,
  paging: Paging,
  total: number | null = null,
): Promise<Page<Row>> {
  const { page, size } = paging;
  const offset = (page - 1) * size;
  const rows = await query.limit(size + 1).offset(offset);
  const more = rows.length > size;
  const reachedEnd = !more && (rows.length > 0 || page === 1);
  return { page, size, more, rows: rows.slice(0, size), total: reachedEnd ? offset + rows.length : total };
}

/** `order` is a name in `columns`, after a minus for descending. Any other order is the `usual` one. */
export function sorted(
  columns: Record<string, AnyColumn | SQL>,
  order: string | undefined,
  usual: string,
  tieBreak: AnyColumn,
): SQL[] {
  const chosen = order && Object.hasOwn(columns, order.replace(/^-/, "")) ? order : usual;
  const descending = chosen.startsWith("-");
  return [ordered(columns[chosen.replace(/^-/, "")] ?? tieBreak, descending), ordered(tieBreak, descending)];
}

/** A condition that applies only when its filter is set. */
export function when<Value>(value: Value | undefined, condition: (value: Value) => SQL | undefined): SQL | undefined {
  return value === undefined ? undefined : condition(value);
}
