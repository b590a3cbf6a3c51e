import { and, ne, not, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId, groupBy, groups } from "../../model/collections.ts";
import { iso } from "../../model/time/calendar.ts";
import { playbooks, results, tasks } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { resultPlaces, someHosts } from "./evidence.ts";
import { lastHostRuns } from "./host-runs.ts";
import { inScope, type Scope } from "./scope.ts";

const CHANGES_IN_A_ROW = 3;
/** How many of a host's runs are looked at. Those that left the task out, as with --tags, do not count. */
const DEPTH = 6;

/** Tasks that reported a change on one host in each of their last runs. */
export async function alwaysChanged(reader: Reader, scope: Scope, limit: number) {
  const real = and(inScope(reader, scope), not(playbooks.checkMode), ne(playbooks.kind, "adhoc"));
  const histories = (await lastHostRuns(reader, real, DEPTH, scope)).filter(
    (hostRuns) => hostRuns.filter(({ changed }) => changed).length >= CHANGES_IN_A_ROW,
  );
  const hostRuns = histories.flat();
  // A handler runs only when something changed, so its own change says nothing.
  const ran = await reader.db
    .select({ id: tasks.id, key: tasks.key, run: tasks.playbookId, changed: tasks.changed })
    .from(tasks)
    .where(and(among(reader, tasks.playbookId, new Set(hostRuns.map(({ run }) => run))), not(tasks.handler)));
  const changing = byId(ran.filter(({ changed }) => changed));
  const changes = await reader.db
    .select({ id: results.id, taskId: results.taskId, hostId: results.hostId })
    .from(results)
    .where(and(among(reader, results.taskId, changing.keys()), sql`${results.outcome} || '' = 'changed'`))
    .orderBy(unindexed(results.id));
  const changesOn = new Map(
    [...groupBy(changes, ({ hostId }) => hostId)].map(([hostId, own]) => [
      hostId,
      new Map(own.map(({ id, taskId }) => [changing.get(taskId)?.key, id])),
    ]),
  );
  const didRun = new Set(ran.map(({ run, key }) => `${run} ${key}`));

  const streaks = histories.flatMap((history) =>
    [...new Set(history.flatMap(({ id }) => [...(changesOn.get(id)?.keys() ?? [])]))].flatMap((key) => {
      const withTask = history.filter(({ run }) => didRun.has(`${run} ${key}`));
      const broken = withTask.findIndex(({ id }) => !changesOn.get(id)?.has(key));
      const [length, latest] = [broken === -1 ? withTask.length : broken, withTask[0]];
      if (!latest || length < CHANGES_IN_A_ROW) return [];
      return [
        { task: `${latest.playbookKey} ${key}`, length, latest, resultId: changesOn.get(latest.id)?.get(key) ?? 0 },
      ];
    }),
  );
  streaks.sort((a, b) => b.resultId - a.resultId);
  const byTask = groups(streaks, ({ task }) => task)
    .sort((a, b) => b.length - a.length)
    .slice(0, limit);
  const newestIds = byTask.map(([newest]) => newest.resultId);
  const placeOf = await resultPlaces(reader, newestIds);

  return byTask.flatMap((group) =>
    placeOf(group[0].resultId).map((place) => ({
      runs_in_a_row: group.reduce((longest, { length }) => Math.max(longest, length), 0),
      ...someHosts(group.map(({ latest }) => latest.name)),
      last_seen: iso(group[0].latest.started),
      ...place,
    })),
  );
}
