import { and, eq, or, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { contains, equalsIgnoringCase } from "../../engine/sql.ts";
import { pick } from "../../model/collections.ts";
import { SCOPE_NAMES, SCOPES, type ScopeName } from "../../model/filter-values.ts";
import { type IdentityKind, NAME_ENDINGS, NO_ENVIRONMENT } from "../../model/identity.ts";
import { RESULT_OUTCOMES, RUN_KINDS, RUN_OUTCOMES, RUN_STATUSES } from "../../model/status.ts";
import { hosts, labels, latestHosts, playbookLabels, playbooks } from "../../schema/index.ts";
import {
  bounds,
  counted,
  type Filter,
  filter,
  flag,
  idsOf,
  oneOf,
  partOf,
  spanned,
  through,
  uuid,
  wholeOf,
  within,
} from "./filter.ts";

/** The run that started last. */
export const LATEST_RUN: SQL = sql`(select id from ${playbooks} order by started desc, id desc limit 1)`;

/** As a subquery, so that neither engine walks the hosts of all runs. */
export const IS_LATEST_HOST: SQL = within(hosts.id, sql`select ${latestHosts.hostId} from ${latestHosts}`);

/** A condition on `hosts`, which holds for all rows of a host that is retired. */
export const IS_RETIRED: SQL = within(
  hosts.key,
  sql`select ${latestHosts.key} from ${latestHosts} where retired is not null`,
);

/** A filter on a host's name, for the hosts of all runs. It is tried once for each name, not once for each row. */
export const byHostName = (name: Filter<"text">): Filter<"text"> =>
  filter("text", name.about, (...values) =>
    within(hosts.key, sql`select ${hosts.key} from ${hosts} where ${IS_LATEST_HOST} and ${name.where(...values)}`),
  );

const onHost = (name: Filter<"text">): Filter<"text"> =>
  filter("text", name.about, (...values) =>
    within(playbooks.id, sql`select ${hosts.playbookId} from ${hosts} where ${byHostName(name).where(...values)}`),
  );

/** A condition on `hosts`. */
export const inGroup = (name: string): SQL | undefined =>
  name === "all" ? undefined : contains(hosts.groups, JSON.stringify(name));

/** Unless one has exactly that name, `production` also finds inventories/production and production.ini. */
const identityFilter = (kind: IdentityKind): Filter<"text"> =>
  filter("text", `Only ${SCOPES[kind]}: its name or the name's last part, in any case`, (name) => {
    const column = playbooks[kind];
    if (name === NO_ENVIRONMENT) return eq(column, "");
    const exact = equalsIgnoringCase(column, name);
    const lastPart = NAME_ENDINGS.map((ending) => contains(sql`'/' || ${column} || '//'`, `/${name}${ending}//`));
    return or(exact, and(or(...lastPart), sql`not exists (select 1 from ${playbooks} where ${exact})`));
  });

export const SCOPE_FILTERS: Record<ScopeName, Filter<"text">> = {
  project: identityFilter("project"),
  environment: identityFilter("environment"),
  group: filter("text", `Only ${SCOPES.group}, in any case`, (name) => {
    const member = inGroup(name);
    return member && within(playbooks.id, sql`select ${hosts.playbookId} from ${hosts} where ${member}`);
  }),
  label: filter("text", `Only ${SCOPES.label}, in any case`, (name) => {
    const labelIds = idsOf(labels, equalsIgnoringCase(labels.name, name));
    const { playbookId, labelId } = playbookLabels;
    return within(playbooks.id, sql`select ${playbookId} from ${playbookLabels} where ${within(labelId, labelIds)}`);
  }),
};

export const RUN_FILTERS = {
  ...spanned(playbooks),
  ...SCOPE_FILTERS,
  ansible_version: partOf("Ansible version", playbooks.ansibleVersion),
  client_version: partOf("callback's version", playbooks.clientVersion),
  server_version: partOf("server's version", playbooks.serverVersion),
  python_version: partOf("Python version", playbooks.pythonVersion),
  user: partOf("user", playbooks.user),
  controller: partOf("controller", playbooks.controller),
  name: partOf("playbook's name", playbooks.name),
  path: partOf("playbook's path", playbooks.path),
  name_or_path: partOf("playbook's name or path", playbooks.name, playbooks.path),
  name_or_relative_path: filter(
    "text",
    "Part of the name or of the path within the project, or the whole path",
    (text) => or(contains(playbooks.relativePath, text), contains(playbooks.name, text), eq(playbooks.path, text)),
  ),
  same: filter("integer", "All runs of the playbook and environment that the run with this id had", (id) =>
    eq(playbooks.historyKey, sql`(select other.key from ${playbooks} other where other.id = ${id})`),
  ),
  status: oneOf(playbooks.status, RUN_STATUSES),
  outcome: oneOf(playbooks.outcome, RUN_OUTCOMES),
  kind: oneOf(playbooks.kind, RUN_KINDS),
  uuid: uuid(playbooks.uuid),
  source: wholeOf("source: callback, ara or runner", playbooks.source),
  host_name: onHost(wholeOf("name of one of its hosts", hosts.name)),
  host_part: onHost(partOf("name of one of its hosts", hosts.name)),
  template: wholeOf("name of its AWX job template", playbooks.template),
  git_commit: partOf("commit", playbooks.gitCommit),
  git_branch: wholeOf("branch", playbooks.gitBranch),
  changed: counted("Changed something", playbooks.changed),
  check_mode: flag("Ran with --check", playbooks.checkMode),
  pinned: flag("Kept from pruning", playbooks.pinned),
  redacted: flag("Secrets were removed on the controller", playbooks.redacted),
  ...bounds(pick(playbooks, RESULT_OUTCOMES)),
};

export const isRun = (runId: PgColumn, run: number | "latest"): SQL => eq(runId, run === "latest" ? LATEST_RUN : run);

/** The filters of everything that belongs to a run. */
export function ofRun(runId: PgColumn) {
  const scopes = SCOPE_NAMES.map((name) => [name, through(runId, playbooks, SCOPE_FILTERS[name])]);
  return {
    ...(Object.fromEntries(scopes) as typeof SCOPE_FILTERS),
    playbook: filter("run", "A playbook's id, or `latest`", (run) => isRun(runId, run)),
    playbook_name: through(runId, playbooks, RUN_FILTERS.name),
    playbook_path: through(runId, playbooks, RUN_FILTERS.path),
    playbook_name_or_path: through(runId, playbooks, RUN_FILTERS.name_or_path),
  };
}
