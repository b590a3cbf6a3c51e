/** Deprecations and exposed secrets: both are notices that stand until someone edits the playbook. */
import { and, eq, inArray, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import { groupBy, sum } from "../../model/collections.ts";
import { relativePath, rootOf } from "../../model/key.ts";
import type { NoticeKind } from "../../model/status.ts";
import { files, notices, playbooks, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { inScope, iso, type Scope, unindexed } from "./scope.ts";

/** The newest notices that are looked at. */
const MOST_NOTICES = 50_000;

async function sightings(reader: Reader, kind: NoticeKind, scope: Scope) {
  const rows = await reader.db
    .select({
      notice: {
        message: notices.message,
        version: notices.version,
        at: notices.at,
        count: notices.count,
        resultId: notices.resultId,
      },
      own: { file: notices.file, line: notices.line },
      run: {
        id: playbooks.id,
        key: playbooks.key,
        started: playbooks.started,
        path: playbooks.path,
        root: playbooks.root,
      },
      playbook: playbooks.relativePath,
      task: { id: tasks.id, key: tasks.key, name: tasks.name, line: tasks.line },
      taskFile: files.relativePath,
    })
    .from(notices)
    .innerJoin(playbooks, eq(playbooks.id, unindexed(notices.playbookId)))
    .leftJoin(tasks, eq(tasks.id, notices.taskId))
    .leftJoin(files, eq(files.id, tasks.fileId))
    .where(and(eq(notices.kind, kind), inScope(scope)))
    .orderBy(sql`${notices.at} desc, ${notices.id} desc`)
    .limit(MOST_NOTICES);
  return rows.map(({ notice, own, run, playbook, task, taskFile }) => ({
    ...notice,
    ...{ run, playbook, task },
    file: own.file ? relativePath(own.file, rootOf(run)) : taskFile,
    line: own.file ? own.line : (task?.line ?? null),
  }));
}

type Sighting = Awaited<ReturnType<typeof sightings>>[number];

/** Groups them, and leaves out what was mended: the playbook's last complete run came later, with the file edited. */
async function standing(reader: Reader, scope: Scope, all: Sighting[], sameness: (sighting: Sighting) => unknown[]) {
  const groups = [...groupBy(all, (sighting) => JSON.stringify(sameness(sighting))).values()];
  const ranked = reader.db
    .select({
      id: playbooks.id,
      key: playbooks.key,
      started: playbooks.started,
      place: sql<number>`row_number() over (partition by ${playbooks.key} order by ${playbooks.started} desc)`.as(
        "place",
      ),
    })
    .from(playbooks)
    .where(
      and(
        among(reader, playbooks.key, new Set(groups.map(([{ run }]) => run.key))),
        eq(playbooks.outcome, "completed"),
        inScope(scope),
      ),
    )
    .as("ranked");
  const lastRuns = new Map(
    (await reader.db.select().from(ranked).where(eq(ranked.place, 1))).map((run) => [run.key, run]),
  );

  const runIds = new Set([...groups.map(([{ run }]) => run.id), ...[...lastRuns.values()].map(({ id }) => id)]);
  const paths = [...new Set(groups.flatMap(([{ file }]) => file ?? []))].slice(0, 10_000);
  const recorded = await reader.db
    .select({ id: files.id, run: files.playbookId, path: files.relativePath, body: files.bodyId })
    .from(files)
    .where(and(among(reader, files.playbookId, runIds), inArray(files.relativePath, paths)));
  const fileIn = new Map(recorded.map((file) => [`${file.run} ${file.path}`, file]));

  return groups.flatMap((group) => {
    const [{ run, file, line, playbook, task, resultId, at }] = group;
    const last = lastRuns.get(run.key);
    const [then, now] = [fileIn.get(`${run.id} ${file}`), fileIn.get(`${last?.id} ${file}`)];
    if (last && last.started > run.started && now && now.body !== then?.body) return [];
    const evidence = {
      ...{ file, line, file_id: then?.id ?? null },
      task: task?.name ?? null,
      task_id: task?.id ?? null,
      result_id: resultId,
      playbook,
      playbook_id: run.id,
      runs: new Set(group.map((sighting) => sighting.run.id)).size,
      first_seen: iso(group.at(-1)?.at ?? at),
      last_seen: iso(at),
    };
    return [{ group, evidence }];
  });
}

export async function deprecations(reader: Reader, scope: Scope, limit: number) {
  const all = await sightings(reader, "deprecation", scope);
  const found = await standing(reader, scope, all, ({ message, file, line }) => [message, file, line]);
  return found
    .slice(0, limit)
    .map(({ group: [{ message, version }], evidence }) => ({ message, version, ...evidence }));
}

export async function exposures(reader: Reader, scope: Scope, limit: number) {
  const found = await standing(reader, scope, await sightings(reader, "exposure", scope), ({ task }) => [task?.key]);
  return found.slice(0, limit).map(({ group, evidence }) => ({
    sources: [...new Set(group.map(({ message }) => message))].sort(),
    count: sum(group.map(({ count }) => count)),
    ...evidence,
  }));
}
