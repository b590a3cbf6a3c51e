/** The columns and conditions that several pages share. */
import { eq, sql } from "drizzle-orm";
import { pick } from "../../model/collections.ts";
import { RESULT_OUTCOMES, type ResultOutcome } from "../../model/status.ts";
import { files, playbooks, tasks } from "../../schema/index.ts";

export type Counts = Record<ResultOutcome, number>;

export function countsOf<Table extends typeof playbooks | typeof tasks>(table: Table): Pick<Table, ResultOutcome> {
  return pick(table, RESULT_OUTCOMES);
}

export const runTitle = sql<string>`coalesce(nullif(${playbooks.name}, ''), ${playbooks.relativePath})`;

/** Needs `files` joined on `fileOfTask`. */
export const taskPlace = { fileId: tasks.fileId, file: files.relativePath, line: tasks.line };
export const fileOfTask = eq(files.id, tasks.fileId);

export const taskIsFatal = sql`${tasks.failed} + ${tasks.unreachable} > 0`;
