/** One result with its content, and the same task on the same host in other runs. */
import { and, desc, eq, lte, sql } from "drizzle-orm";
import { openBody, openContent, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import type { Json } from "../../model/codec/json.ts";
import { pick } from "../../model/collections.ts";
import { files, hosts, playbooks, plays, results, tasks } from "../../schema/index.ts";
import { openInputs } from "../inputs.ts";
import { fileOfTask, runTitle, taskPlace } from "./columns.ts";

export interface Retry {
  at: number;
  content: Json;
}

export async function findResult(reader: Reader, id: number) {
  const { db } = reader;
  const { historyKey, started, redacted, checkMode, path, root } = playbooks;
  const [found] = await db
    .select({
      result: results,
      run: { id: playbooks.id, title: runTitle, historyKey, started, redacted, checkMode, path, root },
      task: pick(tasks, ["id", "key", "name", "action", "role", "tags"]),
      host: pick(hosts, ["id", "key", "name"]),
      play: plays.name,
      ...taskPlace,
    })
    .from(results)
    .innerJoin(playbooks, eq(playbooks.id, results.playbookId))
    .innerJoin(tasks, eq(tasks.id, results.taskId))
    .innerJoin(plays, eq(plays.id, tasks.playId))
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .leftJoin(files, fileOfTask)
    .where(eq(results.id, id));
  if (!found) return undefined;

  const { result, fileId, file, line, ...around } = found;
  const { volatile, bodyId, retriesId, inputsId, delegatedTo, ...own } = result;
  const [data, delegates] = await Promise.all([
    readBodies(reader, [bodyId, retriesId, inputsId]),
    delegatedTo
      ? db
          .select({ id: hosts.id, name: hosts.name })
          .from(hosts)
          .where(among(reader, hosts.id, delegatedTo))
      : [],
  ]);
  const [body, retries] = [data.get(bodyId), data.get(retriesId ?? 0)];
  return {
    ...own,
    ...around,
    delegates,
    place: { fileId, file, line },
    content: body ? openContent(body, volatile) : null,
    inputs: inputsId === null ? null : openInputs(data.get(inputsId), around.run),
    retries: retries ? (openBody(retries) as unknown as Retry[]) : [],
  };
}

export type Result = NonNullable<Awaited<ReturnType<typeof findResult>>>;

const RUNS_SEARCHED = 200;
const HISTORY = 12;

/** This result and its forerunners, newest first. */
export async function resultHistory(reader: Reader, { run, task, host }: Result) {
  const { db } = reader;
  const earlier = await db
    .select({ id: playbooks.id, checkMode: playbooks.checkMode })
    .from(playbooks)
    .where(and(eq(playbooks.historyKey, run.historyKey), lte(playbooks.started, run.started)))
    .orderBy(desc(playbooks.started))
    .limit(RUNS_SEARCHED);
  const checked = new Map(earlier.map(({ id, checkMode }) => [id, checkMode]));
  const { id, outcome, started, duration } = results;
  const rows = await db
    .select({ id, outcome, started, duration, runId: results.playbookId })
    .from(hosts)
    // CROSS JOIN fixes SQLite's order, in which each step is one index lookup.
    .crossJoin(tasks)
    .crossJoin(results)
    .where(
      and(
        and(eq(hosts.key, host.key), among(reader, hosts.playbookId, checked.keys())),
        and(eq(tasks.key, task.key), eq(tasks.playbookId, hosts.playbookId)),
        and(eq(results.taskId, tasks.id), eq(results.hostId, hosts.id)),
      ),
    )
    .orderBy(desc(sql`${started} + 0`), desc(id))
    .limit(HISTORY);
  return rows.map((row) => ({ ...row, checkMode: checked.get(row.runId) ?? false }));
}

export type PastResult = Awaited<ReturnType<typeof resultHistory>>[number];
