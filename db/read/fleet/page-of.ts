import type { Page, Paging } from "../paging.ts";

/** A page of rows that were put in order here, and not by the database. */
export function pageOf<Row>(all: Row[], { page, size }: Paging): Page<Row> {
  return {
    page,
    size,
    rows: all.slice((page - 1) * size, page * size),
    total: all.length,
    more: all.length > page * size,
  };
}
