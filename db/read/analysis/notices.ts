/** Deprecations and exposed secrets: both are notices that stay listed until someone edits the playbook. */
import { and, eq, inArray, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { groupBy, pick, sum } from "../../model/collections.ts";
import { originOf, parseExposure } from "../../model/exposure.ts";
import { relativePath, rootOf } from "../../model/key.ts";
import type { NoticeKind } from "../../model/status.ts";
import { iso } from "../../model/time/calendar.ts";
import { files, notices, playbooks, tasks } from "../../schema/index.ts";
import { unindexed } from "../filters/filter.ts";
import { inScope, type Scope } from "./scope.ts";

/** The newest notices that are looked at. */
const MAX_NOTICES = 50_000;

async function findNotices(reader: Reader, kind: NoticeKind, scope: Scope) {
  const rows = await reader.db
    .select({
      notice: pick(notices, ["message", "version", "at", "count", "resultId"]),
      own: pick(notices, ["file", "line"]),
      run: { ...pick(playbooks, ["id", "started", "path", "root"]), key: playbooks.historyKey },
      playbook: playbooks.relativePath,
      task: { id: tasks.id, key: tasks.key, name: tasks.name, line: tasks.line },
      taskFile: files.relativePath,
    })
    .from(notices)
    .innerJoin(playbooks, eq(playbooks.id, unindexed(notices.playbookId)))
    .leftJoin(tasks, eq(tasks.id, notices.taskId))
    .leftJoin(files, eq(files.id, tasks.fileId))
    .where(and(eq(notices.kind, kind), inScope(reader, scope)))
    .orderBy(sql`${notices.at} desc, ${notices.id} desc`)
    .limit(MAX_NOTICES);
  return rows.map(({ notice, own, run, playbook, task, taskFile }) => ({
    ...notice,
    run,
    playbook,
    task,
    file: own.file ? relativePath(own.file, rootOf(run)) : taskFile,
    line: own.file ? own.line : (task?.line ?? null),
  }));
}

type FoundNotice = Awaited<ReturnType<typeof findNotices>>[number];

/** Groups the notices. A group counts as fixed, and is left out, once a later run completed with its file edited. */
async function unresolved(
  reader: Reader,
  scope: Scope,
  all: FoundNotice[],
  groupKey: (notice: FoundNotice) => unknown[],
) {
  const groups = [...groupBy(all, (notice) => JSON.stringify(groupKey(notice))).values()];
  const ranked = reader.db
    .select({
      id: playbooks.id,
      key: playbooks.historyKey,
      started: playbooks.started,
      place:
        sql<number>`row_number() over (partition by ${playbooks.historyKey} order by ${playbooks.started} desc)`.as(
          "place",
        ),
    })
    .from(playbooks)
    .where(
      and(
        among(reader, playbooks.historyKey, new Set(groups.map(([{ run }]) => run.key))),
        eq(playbooks.outcome, "completed"),
        inScope(reader, scope),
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
      file,
      line,
      file_id: then?.id ?? null,
      task: task?.name ?? null,
      task_id: task?.id ?? null,
      result_id: resultId,
      playbook,
      playbook_id: run.id,
      runs: new Set(group.map((notice) => notice.run.id)).size,
      first_seen: iso(group.at(-1)?.at ?? at),
      last_seen: iso(at),
    };
    return [{ group, evidence }];
  });
}

export async function deprecations(reader: Reader, scope: Scope, limit: number) {
  const all = await findNotices(reader, "deprecation", scope);
  const found = await unresolved(reader, scope, all, ({ message, file, line }) => [message, file, line]);
  return found
    .slice(0, limit)
    .map(({ group: [{ message, version }], evidence }) => ({ message, version, ...evidence }));
}

export async function exposures(reader: Reader, scope: Scope, limit: number) {
  const found = await unresolved(reader, scope, await findNotices(reader, "exposure", scope), ({ task }) => [
    task?.key,
  ]);
  return found.slice(0, limit).map(({ group, evidence }) => {
    const all = [...new Set(group.map(({ message }) => message))].sort().map(parseExposure);
    // A result that holds several secrets has a notice for each.
    const tasks = [...groupBy(group, ({ task }) => task?.id).values()];
    return {
      sources: [...new Set(all.map(({ source }) => source))],
      origins: all.map(originOf).filter(Boolean),
      count: sum(tasks.map((ofTask) => Math.max(...ofTask.map(({ count }) => count)))),
      ...evidence,
    };
  });
}
