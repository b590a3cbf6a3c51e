import { and, eq, isNotNull, type SQL, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId, groupBy, pick } from "../../model/collections.ts";
import { iso } from "../../model/time/calendar.ts";
import { files, hosts, playbooks, results, tasks } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { hasOutcome } from "../filters/results.ts";
import { resultPlaces, someHosts } from "./evidence.ts";
import { hostInScope, inScope, type Scope } from "./scope.ts";

/** The newest failures that are followed up. */
const MAX_FAILURES = 20_000;
/** How far to look for the task's next run on a host. With ansible-pull, other machines' runs lie between. */
const RUNS_AHEAD = 2000;

/**
 * The id of the same task's result on the same host in the next, or the previous, real run of the playbook.
 * CROSS JOIN fixes SQLite's order, in which each step is one index lookup.
 */
function neighbour(direction: "next" | "previous"): SQL<number | null> {
  const [beyond, order] = (direction === "next" ? [">", "asc"] : ["<", "desc"]).map((word) => sql.raw(word));
  const result = sql`(select max(r.id) from ${hosts} h cross join ${tasks} t cross join ${results} r
    where h.playbook_id = near.id and h.key = ${hosts.key} and t.key = ${tasks.key} and t.playbook_id = near.id
      and r.task_id = t.id and r.host_id = h.id and r.status in ('ok', 'failed'))`;
  return sql`(select ${result} from (
      select p.id, p.started from ${playbooks} p
      where p.key = ${playbooks.historyKey} and p.started ${beyond} ${playbooks.started} and not p.check_mode
      order by p.started ${order} limit ${sql.raw(String(RUNS_AHEAD))}
    ) near where ${result} is not null order by near.started ${order} limit 1)`;
}

function occurrences<Extra extends Record<string, SQL>>(reader: Reader, scope: Scope, where: SQL, extra: Extra) {
  return reader.db
    .select({
      ...pick(results, ["id", "started", "outcome", "attempts"]),
      run: results.playbookId,
      playbookKey: playbooks.historyKey,
      taskKey: tasks.key,
      host: hosts.name,
      ...extra,
    })
    .from(results)
    .innerJoin(playbooks, eq(playbooks.id, unindexed(results.playbookId)))
    .innerJoin(tasks, eq(tasks.id, unindexed(results.taskId)))
    .innerJoin(hosts, eq(hosts.id, unindexed(results.hostId)))
    .where(and(where, inScope(reader, scope), hostInScope(scope, results.hostId), sql`not ${playbooks.checkMode}`))
    .orderBy(sql`${unindexed(results.started)} desc, ${results.id} desc`)
    .limit(MAX_FAILURES);
}

/** Tells whether two runs had the same commit, and the same content in each file that both recorded. */
async function sourceComparer(reader: Reader, runIds: Set<number>): Promise<(a: number, b: number) => boolean> {
  const runs = byId(
    await reader.db
      .select({ id: playbooks.id, commit: playbooks.gitCommit })
      .from(playbooks)
      .where(among(reader, playbooks.id, runIds)),
  );
  const recorded = await reader.db
    .select({ run: files.playbookId, path: files.relativePath, body: files.bodyId })
    .from(files)
    .where(and(among(reader, files.playbookId, runIds), isNotNull(files.bodyId)));
  const contents = new Map(
    [...groupBy(recorded, ({ run }) => run)].map(([run, own]) => [
      run,
      new Map(own.map(({ path, body }) => [path, body])),
    ]),
  );
  return (a, b) =>
    runs.get(a)?.commit === runs.get(b)?.commit &&
    [...(contents.get(a) ?? [])].every(([path, body]) => (contents.get(b)?.get(path) ?? body) === body);
}

async function recoveries(reader: Reader, scope: Scope) {
  const failed = await occurrences(reader, scope, hasOutcome(["failed", "ignored", "rescued"]), {
    next: neighbour("next"),
    previous: sql<number | null>`case when ${results.outcome} <> 'failed' then ${neighbour("previous")} end`,
  });
  const ids = failed.flatMap(({ next, previous }) => (next === null ? [] : [next, previous ?? next]));
  const passes = byId(
    await reader.db
      .select({ id: results.id, run: results.playbookId })
      .from(results)
      .where(and(among(reader, results.id, ids), eq(results.status, "ok"))),
  );
  const recovered = failed.flatMap((failure) => {
    const pass = passes.get(failure.next ?? 0);
    // An ignored failure is often a probe that fails until the playbook has done its work. So it counts only if the
    // task also passed in the run before.
    const unexpected = failure.outcome === "failed" || passes.has(failure.previous ?? 0);
    return pass && unexpected ? [{ ...failure, pass }] : [];
  });
  const same = await sourceComparer(reader, new Set(recovered.flatMap(({ run, pass }) => [run, pass.run])));
  return recovered.filter(({ run, pass }) => same(run, pass.run));
}

/** Tasks that failed and then passed with nothing edited, or passed only after retries. */
export async function flaky(reader: Reader, scope: Scope, limit: number) {
  const retried = await occurrences(reader, scope, sql`${results.attempts} > 1 and ${results.status} = 'ok'`, {});
  const all = [...(await recoveries(reader, scope)), ...retried.map((result) => ({ ...result, pass: null }))];
  const groups = [...groupBy(all, ({ playbookKey, taskKey }) => `${playbookKey} ${taskKey}`).values()]
    .map((group) => ({ group, recovered: group.filter(({ pass }) => pass).length }))
    .sort((a, b) => b.recovered - a.recovered || b.group.length - a.group.length || b.group[0].id - a.group[0].id)
    .slice(0, limit);
  const placeOf = await resultPlaces(
    reader,
    groups.map(({ group }) => group[0].id),
  );

  return groups.flatMap(({ group, recovered }) =>
    placeOf(group[0].id).map((place) => ({
      recovered,
      retried: group.length - recovered,
      most_attempts: group.reduce((most, { attempts }) => Math.max(most, attempts ?? 1), 1),
      ...someHosts(group.map(({ host }) => host)),
      last_seen: iso(group.reduce((last, { started }) => Math.max(last, started), 0)),
      ...place,
      passed_result_id: group[0].pass?.id ?? null,
    })),
  );
}
