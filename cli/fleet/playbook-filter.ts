import type { Client, Query } from "../client.ts";
import { isLatest, scopeIn } from "../latest.ts";

/** The API's `playbook` for what `-b` was given. An id is looked up, so that a wrong one is an error. */
export async function playbookFilter(
  client: Client,
  typed: string | undefined,
  filters: Query = {},
): Promise<string | number | undefined> {
  const isRun = typed !== undefined && (/^\d+$/.test(typed) || isLatest(typed));
  return isRun ? client.playbookId(typed, scopeIn(filters)) : typed;
}
