/**
 * The database as someone sees it who may read only some projects. Before each statement stands a WITH clause that
 * gives each table's name to the rows that they may see. No query can get round it, and none has to know of it.
 */
import { getTableName } from "drizzle-orm";
import { memo } from "../model/collections.ts";
import { RESULT_OUTCOMES } from "../model/status.ts";
import * as schema from "../schema/index.ts";
import { type Connection, type Engine, storable } from "./driver.ts";
import { accessTo, columnsOf, type Store } from "./store.ts";

/** Stands where the list of projects is bound. */
const PROJECTS = "\0";
const MAX_CACHED = 100;

/** The tables that hold no run's id. Each view comes before those of the tables that it reads. */
function derivedViews(real: (table: string) => string, inProjects: string, ofVisibleRun: (id: string) => string) {
  const hostIsVisible = (id: string) =>
    ofVisibleRun(`(select its_host.playbook_id from ${real("hosts")} its_host where its_host.id = ${id})`);
  const sums = ["tasks", "hosts", "results", ...RESULT_OUTCOMES].map(
    (column) => `cast(sum(${column}) as bigint) as ${column}`,
  );
  return {
    run_totals: `select 0 as slot, status, count(*) as runs, ${sums} from ${real("playbooks")}
      where project ${inProjects} group by status`,
    labels: `select * from ${real("labels")} seen where exists (select 1 from ${real("playbook_labels")} link
      where link.label_id = seen.id and ${ofVisibleRun("link.playbook_id")})`,
    // Another project's run may be a host's latest, so each project's latest is kept too.
    latest_hosts: `select seen.key, seen.host_id, seen.started,
        (select anywhere.retired from ${real("latest_hosts")} anywhere where anywhere.key = seen.key) as retired
      from ${real("project_hosts")} seen
      where ${ofVisibleRun("seen.playbook_id")} and not exists (select 1 from ${real("project_hosts")} newer
        where newer.key = seen.key and (newer.started, newer.host_id) > (seen.started, seen.host_id)
          and ${ofVisibleRun("newer.playbook_id")})`,
    fact_buckets: `select * from ${real("fact_buckets")} seen where ${hostIsVisible(
      `(select its_source.host_id from ${real("fact_sources")} its_source where its_source.id = seen.source_id)`,
    )}`,
    fact_sources: `select * from ${real("fact_sources")} seen where ${hostIsVisible("seen.host_id")}`,
  };
}

/**
 * A view for each table. One that nobody has thought of here is empty, unless it has a `playbook_id`.
 * The conditions are written so that no index can serve them, and each query keeps the plan that it has without them.
 */
function viewsOn(engine: Engine): [name: string, pattern: RegExp, select: string][] {
  const isSqlite = engine === "sqlite";
  // In Postgres a name means the real table until its own view has been defined.
  const real = (table: string) => (isSqlite ? `main.${table}` : table);
  const inProjects = isSqlite ? `in (select value from json_each(${PROJECTS}))` : `= any(${PROJECTS}::text[])`;
  const ofVisibleRun = (id: string) =>
    isSqlite
      ? `+${id} in (select id from main.playbooks where project ${inProjects})`
      : `exists (select 1 from playbooks its_run where its_run.id = ${id} and its_run.project ${inProjects}) is true`;

  const views = new Map<string, string>(Object.entries(derivedViews(real, inProjects, ofVisibleRun)));
  for (const table of Object.values(schema)) {
    const name = getTableName(table);
    // Projects share a body, which is reached only through the id that a visible row holds.
    if (views.has(name) || table === schema.bodies || table === schema.playbooks) continue;
    const isOfRun = columnsOf(table).some((column) => column.name === "playbook_id");
    views.set(name, `select * from ${real(name)} seen where ${isOfRun ? ofVisibleRun("seen.playbook_id") : "false"}`);
  }
  views.set("playbooks", `select * from ${real("playbooks")} where ${isSqlite ? "+" : ""}project ${inProjects}`);
  return [...views].map(([name, select]) => [name, new RegExp(`\\b${name}\\b`, "i"), select]);
}

function limitedConnection(connection: Connection, engine: Engine, projects: string[]): Connection {
  const views = viewsOn(engine);
  const names = projects.map(storable);
  return {
    // None is a recurring statement: Postgres keeps the plans of only so many.
    query(text, params, method) {
      const used = views.filter(([, pattern]) => pattern.test(text));
      if (!used.length) return connection.query(text, params, method);
      const parts = `with ${used.map(([name, , select]) => `${name} as not materialized (${select})`)}`.split(PROJECTS);
      const statement = /^\s*select\b/i.test(text) ? text : `select * from (${text}) statement`;
      if (engine === "sqlite") {
        const lists = parts.slice(1).map(() => JSON.stringify(names));
        return connection.query(`${parts.join("?")} ${statement}`, [...lists, ...params], method);
      }
      const bound = parts.length > 1 ? [...params, names] : params;
      return connection.query(`${parts.join(`$${params.length + 1}`)} ${statement}`, bound, method);
    },
  };
}

/** Kept, because each one holds its prepared queries. */
const cacheOf = memo((_store: Store) => new Map<string, Store>());

/** Without projects, the store itself. `write` is not limited: whatever writes checks the role on the run itself. */
export function limitedTo(store: Store, projects: string[] | undefined): Store {
  if (!projects) return store;
  const cache = cacheOf(store);
  const key = JSON.stringify(projects);
  const known = cache.get(key);
  if (known) return known;
  if (cache.size >= MAX_CACHED) cache.clear();
  const limited = { ...store, ...accessTo(limitedConnection(store.driver, store.engine, projects), store.engine) };
  cache.set(key, limited);
  return limited;
}
