/** Which runs an analysis looks at. */

import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { Reader } from "../../engine/store.ts";
import { pick } from "../../model/collections.ts";
import { isWholeNumber, SCOPE_NAMES, type Scopes } from "../../model/filter-values.ts";
import { DEFAULT_SINCE } from "../../model/insight-kinds.ts";
import { parseMoment, requireMoment } from "../../model/time/moment.ts";
import { hosts } from "../../schema/index.ts";
import { conditionOf, type Given, idsOf, unindexed, within } from "../filters/filter.ts";
import { inGroup, RUN_FILTERS } from "../filters/runs.ts";

export interface Scope extends Scopes {
  /** Bounds on a run's start, in milliseconds. */
  since?: number;
  until?: number;
  /** A run's id, which stands for all runs of its playbook, or a part of a playbook's path or name. */
  playbook?: string;
}

/** A scope as typed. `since` may be "all"; without it the range is the 30 days before `until`. */
export function parseScope(typed: Partial<Record<keyof Scope, string>>): Scope {
  const until = typed.until ? requireMoment("until", typed.until) : undefined;
  const scope = { ...pick(typed, ["playbook", ...SCOPE_NAMES]), until };
  if (typed.since === "all") return scope;
  return {
    ...scope,
    since: typed.since ? requireMoment("since", typed.since) : (parseMoment(DEFAULT_SINCE, until) ?? undefined),
  };
}

/** A scope's `playbook` as values of `RUN_FILTERS`. */
export const ofPlaybook = (typed = ""): Given<typeof RUN_FILTERS> =>
  isWholeNumber(typed) ? { same: Number(typed) } : { name_or_relative_path: typed || undefined };

/** A condition on `playbooks`. */
export function inScope(reader: Reader, { since, until, playbook, ...scope }: Scope): SQL {
  const named = Object.fromEntries(SCOPE_NAMES.map((name) => [name, scope[name] || undefined]));
  return conditionOf(reader, RUN_FILTERS, { since, until, ...ofPlaybook(playbook), ...named }) ?? sql`true`;
}

/** The scope's group as a condition on a host's id. `inScope` keeps a whole run when any of its hosts is in it. */
export function hostInScope({ group }: Scope, hostId: SQLWrapper): SQL | undefined {
  const member = group ? inGroup(group) : undefined;
  return member && within(unindexed(hostId), idsOf(hosts, member));
}
