/** Which runs an analysis looks at. */
import { and, eq, gte, lte, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { contains, equalsIgnoringCase } from "../../engine/sql.ts";
import { UserError } from "../../model/errors.ts";
import { DEFAULT_SINCE } from "../../model/insight-kinds.ts";
import { MOMENT_EXAMPLES, parseMoment } from "../../model/moment.ts";
import { labels, playbookLabels, playbooks } from "../../schema/index.ts";

export interface Scope {
  /** Bounds on a run's start, in milliseconds. */
  since?: number;
  until?: number;
  /** A run's id, which stands for all runs of its playbook, or a part of a playbook's path or name. */
  playbook?: string;
  label?: string;
}

export function momentOf(name: string, typed: string): number {
  const moment = parseMoment(typed);
  if (moment === null) throw new UserError(`${name}: "${typed}" is not a time. Examples: ${MOMENT_EXAMPLES}.`);
  return moment;
}

/** A scope as typed. `since` may be "all"; without it the range is the 30 days before `until`. */
export function parseScope({ since, until, playbook, label }: Partial<Record<keyof Scope, string>>): Scope {
  const end = until ? momentOf("until", until) : undefined;
  const start = since === "all" ? null : since ? momentOf("since", since) : parseMoment(DEFAULT_SINCE, end);
  return { since: start ?? undefined, until: end, playbook, label };
}

export function ofPlaybook(playbook: string): SQL | undefined {
  if (!/^\d{1,15}$/.test(playbook))
    return or(
      contains(playbooks.relativePath, playbook),
      contains(playbooks.name, playbook),
      eq(playbooks.path, playbook),
    );
  return sql`${playbooks.key} = (select named.key from ${playbooks} named where named.id = ${Number(playbook)})`;
}

export function withLabel(label: string): SQL {
  return sql`${playbooks.id} in (select ${playbookLabels.playbookId} from ${playbookLabels}
    join ${labels} on ${labels.id} = ${playbookLabels.labelId} where ${equalsIgnoringCase(labels.name, label)})`;
}

/** A condition on `playbooks`. */
export function inScope({ since, until, playbook, label }: Scope): SQL {
  const condition = and(
    since === undefined ? undefined : gte(playbooks.started, since),
    until === undefined ? undefined : lte(playbooks.started, until),
    playbook ? ofPlaybook(playbook) : undefined,
    label ? withLabel(label) : undefined,
  );
  return condition ?? sql`true`;
}

/** Keeps a column's index out of the plan, where another must lead. */
export const unindexed = (column: SQLWrapper): SQL<number> => sql<number>`(${column} + 0)`;

export const iso = (time: number): string => new Date(time).toISOString();
