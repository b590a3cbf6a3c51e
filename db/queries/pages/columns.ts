/** The columns and conditions that several pages share. */
import { type AnyColumn, and, eq, gte, lt, or, type SQL, sql } from "drizzle-orm";
import { contains } from "../../engine/sql.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { files, playbooks, tasks } from "../../schema/index.ts";
import { when } from "./paging.ts";

export type Counts = Record<ResultOutcome, number>;

export function countsOf<Table extends typeof playbooks | typeof tasks>(table: Table): Pick<Table, ResultOutcome> {
  const { ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated } = table;
  return { ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated };
}

export const runTitle = sql<string>`coalesce(nullif(${playbooks.name}, ''), ${playbooks.relativePath})`;

/** Needs `files` joined on `fileOfTask`. */
export const taskPlace = { fileId: tasks.fileId, file: files.relativePath, line: tasks.line };
export const fileOfTask = eq(files.id, tasks.fileId);

export const taskIsFatal = sql`${tasks.failed} + ${tasks.unreachable} > 0`;

export const runMatches = (text: string): SQL | undefined =>
  or(contains(playbooks.name, text), contains(playbooks.path, text));

export interface Period {
  from?: number;
  /** Exclusive. */
  until?: number;
}

export const during = (column: AnyColumn, { from, until }: Period): SQL | undefined =>
  and(
    when(from, (at) => gte(column, at)),
    when(until, (at) => lt(column, at)),
  );
