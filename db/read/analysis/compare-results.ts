import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { results } from "../../schema/index.ts";
import { resultPlaces } from "./evidence.ts";
import type { Side } from "./side.ts";

const RESULTS_SHOWN = 200;

/** When a task ran on a host more than once, only its most severe result counts. */
const SEVERITY: ResultOutcome[] = [
  "skipped",
  "ok",
  "changed",
  "tolerated",
  "ignored",
  "rescued",
  "unreachable",
  "failed",
];
const isFatal = (outcome?: ResultOutcome) => outcome === "failed" || outcome === "unreachable";

interface HostTask {
  id: number;
  outcome: ResultOutcome;
  key: number;
  host: string;
}

async function hostTasksOf(reader: Reader, side: Side, keys: number[]): Promise<Map<string, HostTask>> {
  const keyOfTask = new Map(keys.flatMap((key) => side.tasks.get(key)?.map(({ id }) => [id, key] as const) ?? []));
  const nameOfHost = new Map([...side.hosts.values()].map(({ id, name }) => [id, name]));
  const rows = await reader.db
    .select({ id: results.id, taskId: results.taskId, hostId: results.hostId, outcome: results.outcome })
    .from(results)
    .where(among(reader, results.taskId, keyOfTask.keys()));
  const hostTasks = new Map<string, HostTask>();
  for (const { id, taskId, hostId, outcome } of rows.sort((x, y) => x.id - y.id)) {
    const hostTask = { id, outcome, key: keyOfTask.get(taskId) ?? 0, host: nameOfHost.get(hostId) ?? "" };
    const known = hostTasks.get(`${hostTask.key} ${hostTask.host}`);
    if (!known || SEVERITY.indexOf(outcome) > SEVERITY.indexOf(known.outcome))
      hostTasks.set(`${hostTask.key} ${hostTask.host}`, hostTask);
  }
  return hostTasks;
}

/** Only tasks whose counts show a failure or a change have their results read. */
export async function compareResults(reader: Reader, a: Side, b: Side) {
  const keys = [...b.tasks]
    .filter(
      ([key, own]) =>
        [...own, ...(a.tasks.get(key) ?? [])].some((task) => task.failed + task.unreachable) ||
        own.some((task) => task.changed),
    )
    .map(([key]) => key);
  const [before, after] = await Promise.all([hostTasksOf(reader, a, keys), hostTasksOf(reader, b, keys)]);
  const pairs = [...after].map(([name, now]) => ({ now, was: before.get(name) }));
  const lists = {
    newly_failing: pairs.filter(({ now, was }) => isFatal(now.outcome) && !isFatal(was?.outcome)),
    still_failing: pairs.filter(({ now, was }) => isFatal(now.outcome) && isFatal(was?.outcome)),
    fixed: pairs.filter(({ now, was }) => isFatal(was?.outcome) && (now.outcome === "ok" || now.outcome === "changed")),
    // On a host that the other run left out, every change would be new.
    newly_changed: pairs.filter(
      ({ now, was }) =>
        now.outcome === "changed" && was?.outcome !== "changed" && !isFatal(was?.outcome) && a.hosts.has(now.host),
    ),
  };
  const shown = Object.values(lists).flatMap((list) => list.slice(0, RESULTS_SHOWN).map(({ now }) => now.id));
  const placeOf = await resultPlaces(reader, shown);
  const describe = (list: typeof pairs) => ({
    count: list.length,
    results: list.slice(0, RESULTS_SHOWN).flatMap(({ now, was }) =>
      placeOf(now.id).map((place) => ({
        before: was?.outcome ?? null,
        after: now.outcome,
        before_result_id: was?.id ?? null,
        ...place,
      })),
    ),
  });
  return {
    newly_failing: describe(lists.newly_failing),
    still_failing: describe(lists.still_failing),
    fixed: describe(lists.fixed),
    newly_changed: describe(lists.newly_changed),
  };
}
