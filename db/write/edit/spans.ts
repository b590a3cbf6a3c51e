/** Writes to what has a start, an end and a status: playbooks, plays and tasks. */

import { and, eq, isNull } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Row } from "../../engine/store.ts";
import { only } from "../../model/errors.ts";
import { type Draft, kindOfPath, modesOf, noticesOfTask } from "../../model/events/ara-run.ts";
import { relativePath, rootOf } from "../../model/key.ts";
import { redactText } from "../../model/redaction/redact.ts";
import type { RunStatus } from "../../model/status.ts";
import { playbookRows } from "../../read/lists/rows.ts";
import { files, hosts, notices, playbooks, plays, tasks } from "../../schema/index.ts";
import { repairLatestHosts } from "../latest-hosts.ts";
import type { Fields } from "./fields.ts";
import { or, type RunEdit } from "./run-edit.ts";

type Spanned = typeof playbooks | typeof plays | typeof tasks;
type Ending = Exclude<RunStatus, "running">;

/** Gives a row that has started the status and the end that were asked for. */
async function applyStatus(
  edit: RunEdit,
  table: Spanned,
  row: Row<Spanned>,
  given: { status?: RunStatus; ended?: number | null },
  endEvent: (at: number, status: Ending) => Draft,
): Promise<void> {
  const status = given.status ?? row.status;
  const ended = or(given.ended, status === "running" && row.status !== status ? null : row.ended);
  if (status === row.status && ended === row.ended) return;

  const reached = ended ?? row.started + (row.duration ?? 0);
  const isRun = table === playbooks;
  // An event of a play or task would count as a sign of life, and undo its run's expiry.
  if (status === "running" || (status === "unknown" && ended === null) || (status === "expired" && !isRun)) {
    const open = status !== "expired" && ended === null;
    const span = open
      ? { ended }
      : { ended: Math.max(reached, row.started), duration: Math.max(0, reached - row.started) };
    return edit.set(table, row.id, { status, ...span, ...(isRun && { outcome: status, exitCode: null }) });
  }
  // Events only ever lengthen a span.
  if (row.ended !== null && reached < row.ended) await edit.set(table, row.id, { ended: null, duration: null });
  await edit.apply(endEvent(reached, status));
}

async function changePlaybook(
  edit: RunEdit,
  id: number,
  { labels, path, started }: Fields<"playbooks">,
): Promise<string[]> {
  const run = only(await playbookRows(edit.tx, [id]));
  if (path !== undefined && path !== run.path) {
    await edit.set(playbooks, id, { path, relativePath: relativePath(path, rootOf({ ...run, path })) });
  }
  if (started !== undefined && started !== run.started) {
    const duration = run.duration === null ? null : Math.max(0, run.started + run.duration - started);
    await edit.set(playbooks, id, { started, duration, ended: run.ended === null ? null : started + (duration ?? 0) });
    const named = await edit.tx.db.select({ key: hosts.key }).from(hosts).where(eq(hosts.playbookId, id));
    await repairLatestHosts(
      edit.tx,
      named.map(({ key }) => key),
    );
  }
  const kept = labels?.map(redactText);
  return kept ? run.labels.map(({ name }) => name).filter((name) => !kept.includes(name)) : [];
}

export async function savePlaybook(edit: RunEdit, given: Fields<"playbooks">, id?: number): Promise<number> {
  const { path = "", started = edit.now, status = "unknown" } = given;
  // The event's schema drops the fields that are no run details.
  const details = { ...given, ...modesOf(given.arguments) };
  await edit.apply(
    id
      ? { ...details, type: "run.update", at: edit.now, remove_labels: await changePlaybook(edit, id, given) }
      : {
          controller: "localhost",
          ...details,
          type: "run.start",
          at: started,
          path,
          source: "ara",
          kind: kindOfPath(path),
        },
  );
  const run = await edit.row(playbooks, edit.id);
  await applyStatus(edit, playbooks, run, id ? given : { ...given, status }, (at, outcome) =>
    outcome === run.status && run.outcome !== "running"
      ? { type: "run.end", at, outcome: run.outcome, exit_code: run.exitCode, error: run.error, stats: run.stats }
      : { type: "run.end", at, outcome, stats: run.stats },
  );
  return run.id;
}

const gives = (given: object, fields: string) => fields.split(" ").some((field) => field in given);

export async function savePlay(edit: RunEdit, given: Fields<"plays">, id?: number): Promise<number> {
  const old = id ? await edit.row(plays, id) : undefined;
  const play = old?.number ?? (await edit.nextNumber(plays));
  if (gives(given, "uuid name started")) {
    await edit.apply({
      type: "play.start",
      play,
      pattern: old?.pattern,
      strategy: old?.strategy,
      at: given.started ?? old?.started ?? edit.now,
      uuid: given.uuid ?? old?.uuid,
      name: or(given.name, old?.name) ?? "",
    });
  }
  const row = only([await edit.find(plays, eq(plays.number, play))]);
  const wanted = old ? given : { status: "unknown" as const, ended: null, ...given };
  await applyStatus(edit, plays, row, wanted, (at, status) => ({
    type: "play.end",
    at,
    play,
    status,
    no_hosts: row.noHosts,
  }));
  return row.id;
}

/** What the task's results carry is stored with them, and stays. */
async function replaceNotices(edit: RunEdit, task: Row<typeof tasks>, given: Fields<"tasks">): Promise<void> {
  const wanted = new Map(
    noticesOfTask(given).map((notice) => [`${notice.kind} ${redactText(notice.message)}`, notice]),
  );
  const stored = await edit.tx.db.select().from(notices).where(eq(notices.taskId, task.id));
  const dropped = stored.filter(({ kind, message }) => `${kind}s` in given && !wanted.has(`${kind} ${message}`));
  if (dropped.length) {
    await edit.tx.db.delete(notices).where(
      and(
        isNull(notices.resultId),
        among(
          edit.tx,
          notices.id,
          dropped.map(({ id }) => id),
        ),
      ),
    );
  }
  for (const { kind, message } of stored) wanted.delete(`${kind} ${message}`);
  await edit.apply(...[...wanted.values()].map((notice) => ({ ...notice, task: task.number, at: task.started })));
}

export async function saveTask(edit: RunEdit, given: Fields<"tasks">, id?: number): Promise<number> {
  const old = id ? await edit.row(tasks, id) : undefined;
  const task = old?.number ?? (await edit.nextNumber(tasks));
  if (gives(given, "play file action lineno handler name uuid tags started")) {
    const file = given.file ?? old?.fileId ?? undefined;
    await edit.apply({
      type: "task.start",
      task,
      role: old?.role,
      at: given.started ?? old?.started ?? edit.now,
      play: (await edit.named(plays, "play", given.play ?? old?.playId)).number,
      file: file === undefined ? null : (await edit.named(files, "file", file)).path,
      line: given.lineno ?? old?.line,
      uuid: or(given.uuid, old?.uuid),
      name: or(given.name, old?.name) ?? "",
      action: given.action ?? old?.action ?? "",
      tags: given.tags ?? old?.tags,
      handler: given.handler ?? old?.handler,
    });
  }
  const row = only([await edit.find(tasks, eq(tasks.number, task))]);
  if (gives(given, "warnings deprecations exceptions")) await replaceNotices(edit, row, given);
  const wanted = old ? given : { status: "unknown" as const, ended: null, ...given };
  await applyStatus(edit, tasks, row, wanted, (at, status) => ({ type: "task.end", at, task, status }));
  return row.id;
}
