import { and, inArray, type SQL, sql } from "drizzle-orm";
import type { ResultOutcome } from "../model/status.ts";
import { results } from "../schema/index.ts";

/** Results with one of these outcomes. Their index leaves out "ok", and is used only where a query spells that out. */
export function hasOutcome(outcomes: readonly ResultOutcome[]): SQL {
  const among = inArray(results.outcome, outcomes);
  return outcomes.includes("ok") ? among : (and(among, sql`${results.outcome} <> 'ok'`) as SQL);
}
