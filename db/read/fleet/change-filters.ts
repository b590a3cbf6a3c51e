import { and, eq, gte, lt, or, type SQL, sql } from "drizzle-orm";
import { contains } from "../../engine/sql.ts";
import { pick } from "../../model/collections.ts";
import { isWholeNumber } from "../../model/filter-values.ts";
import { CHANGE_KINDS, type ChangeKind } from "../../model/fleet/change-kinds.ts";
import { normalPath } from "../../model/fleet/touched.ts";
import { changes, hosts, playbooks } from "../../schema/index.ts";
import { type Filter, filter, type Given, oneOf, period, within } from "../filters/filter.ts";
import { IS_LATEST_HOST, inGroup, RUN_FILTERS } from "../filters/runs.ts";
import { hostNamed, matchesGlob } from "./host-filter.ts";

const named = (kind: ChangeKind, about: string, exactly: (name: string) => SQL | undefined): Filter<"text"> =>
  filter("text", `${about}; * stands for anything`, (name) =>
    and(eq(changes.kind, kind), name.includes("*") ? matchesGlob(changes.name, name) : exactly(name)),
  );

/** "0" is the character after the slash, so the range is the folder's content. */
function atOrUnder(typed: string): SQL | undefined {
  const path = normalPath(typed);
  const stem = path === "/" ? "" : path;
  const range = and(gte(changes.name, path), lt(changes.name, `${stem}0`));
  return and(range, or(eq(changes.name, path), gte(changes.name, `${stem}/`)));
}

const ofHosts = (where: SQL): SQL => within(changes.hostId, sql`select ${hosts.id} from ${hosts} where ${where}`);

/** They apply to `changes` joined with `playbooks`. */
export const CHANGE_FILTERS = {
  ...period(changes.started),
  ...pick(RUN_FILTERS, ["project", "environment", "label"]),
  group: filter("text", "Only the hosts of this inventory group, in any case", (name) => {
    const member = inGroup(name);
    return member && sql`exists (select 1 from ${hosts} where ${hosts.id} = ${changes.hostId} and ${member})`;
  }),
  host: filter("text", "Whole host names, with commas between them; * stands for anything", (patterns) =>
    ofHosts(
      within(hosts.key, sql`select ${hosts.key} from ${hosts} where ${IS_LATEST_HOST} and ${hostNamed(patterns)}`),
    ),
  ),
  path: named("file", "A file, or a folder with all in it", atOrUnder),
  package: named("package", "A package", (name) => eq(changes.name, name)),
  service: named("service", "A service", (name) => eq(changes.name, name.replace(/\.service$/, ""))),
  account: named("user", "A user account on the host", (name) => eq(changes.name, name)),
  name: filter("text", "Part of the name of what was touched, in any case", (text) => contains(changes.name, text)),
  kind: oneOf(changes.kind, CHANGE_KINDS),
  user: filter("text", "Part of the name of the person who started the run", (text) =>
    or(contains(playbooks.user, text), contains(playbooks.sudoUser, text)),
  ),
  commit: RUN_FILTERS.git_commit,
  playbook: filter("text", "A run's id, or a part of a playbook's path or name", (text, reader) =>
    isWholeNumber(text) ? eq(playbooks.id, Number(text)) : RUN_FILTERS.name_or_relative_path.where(text, reader, {}),
  ),
};

export type ChangeFilter = Given<typeof CHANGE_FILTERS>;
