import { and, gt, type SQL } from "drizzle-orm";
import type { Reader, Row } from "../engine/store.ts";
import { pages } from "../model/collections.ts";
import { playbooks } from "../schema/index.ts";

const RUNS_AT_ONCE = 500;

/** The runs among `where`, in order of their ids and a few hundred at a time, so that memory stays flat. */
export function pagesOfRuns({ db }: Reader, where: SQL | undefined): AsyncGenerator<Row<typeof playbooks>[]> {
  return pages((after) =>
    db
      .select()
      .from(playbooks)
      .where(and(where, gt(playbooks.id, after)))
      .orderBy(playbooks.id)
      .limit(RUNS_AT_ONCE),
  );
}
