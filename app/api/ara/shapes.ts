/** Stored rows in ARA's shapes. What Playtrail adds follows ARA's fields. */
import { durationText, timeText } from "../../../db/model/ara-time.ts";
import { type NoticeKind, RECAP_COUNTS, RESULT_OUTCOMES } from "../../../db/model/status.ts";
import { pick } from "../../../db/queries/lists/filters.ts";
import type { PlaybookRow, ResultRow, TaskRow } from "../../../db/queries/lists/rows.ts";
import type { files, hosts, labels, notices, plays, records } from "../../../db/schema/index.ts";
import type { Row } from "../../../db/store.ts";
import type { Item, Notice } from "./answers.ts";

const stamps = (row: { created: number; updated: number }) => ({
  created: timeText(row.created),
  updated: timeText(row.updated),
});

const span = ({ started, ended }: { started: number; ended: number | null }) => ({
  started: timeText(started),
  ended: ended === null ? null : timeText(ended),
  duration: ended === null ? null : durationText(Math.max(0, ended - started)),
});

const unlessEmpty = <Fields extends object>(fields: Fields): Fields | null =>
  Object.values(fields).some((value) => value !== null) ? fields : null;

export const labelShape = (row: Row<typeof labels>): Item<"labels"> => ({ id: row.id, ...stamps(row), name: row.name });

// Runs and results are listed by the hundred. Their fields are spelled out, because spreads are slow.
export const playbookShape = (row: PlaybookRow): Item<"playbooks"> => ({
  id: row.id,
  items: {
    plays: row.plays,
    tasks: row.tasks,
    results: row.results,
    hosts: row.hosts,
    files: row.files,
    records: row.records,
  },
  arguments: row.arguments,
  labels: row.labels,
  created: timeText(row.created),
  updated: timeText(row.updated),
  started: timeText(row.started),
  ended: row.ended === null ? null : timeText(row.ended),
  duration: row.ended === null ? null : durationText(Math.max(0, row.ended - row.started)),
  name: row.name,
  ansible_version: row.ansibleVersion,
  client_version: row.clientVersion,
  python_version: row.pythonVersion,
  server_version: row.serverVersion,
  status: row.status,
  path: row.path,
  controller: row.controller,
  user: row.user,
  uuid: row.uuid,
  outcome: row.outcome,
  outcomes: pick(row, RESULT_OUTCOMES),
  exit_code: row.exitCode,
  error: row.error,
  kind: row.kind,
  source: row.source,
  redacted: row.redacted,
  pinned: row.pinned,
  owner: row.owner,
  root: row.root,
  relative_path: row.relativePath,
  sudo_user: row.sudoUser,
  check_mode: row.checkMode,
  diff_mode: row.diffMode,
  git: unlessEmpty({ commit: row.gitCommit, branch: row.gitBranch, dirty: row.gitDirty, remote: row.gitRemote }),
  ci: unlessEmpty({ system: row.ciSystem, job: row.ciJob, url: row.ciUrl }),
});

export const playShape = (row: Row<typeof plays>): Item<"plays"> => ({
  id: row.id,
  items: pick(row, ["tasks", "results"]),
  playbook: row.playbookId,
  ...stamps(row),
  ...span(row),
  name: row.name || null,
  ...pick(row, ["uuid", "status", "pattern", "strategy"]),
  no_hosts: row.noHosts,
});

export function taskShape(row: TaskRow): Item<"tasks"> {
  const distinct = (kind: NoticeKind) =>
    new Map(row.notices.filter((notice) => notice.kind === kind).map(({ message, version }) => [message, version]));
  return {
    id: row.id,
    items: { results: row.results },
    path: row.path ?? "",
    tags: row.tags,
    play: row.playId,
    deprecations: [...distinct("deprecation")].map(([msg, version]) => ({ msg, version })),
    exceptions: [...distinct("exception").keys()],
    warnings: [...distinct("warning").keys()],
    ...stamps(row),
    ...span(row),
    name: row.name || null,
    ...pick(row, ["uuid", "action", "handler", "status"]),
    lineno: row.line ?? 0,
    file: row.fileId,
    playbook: row.playbookId,
    role: row.role,
    outcomes: pick(row, RESULT_OUTCOMES),
  };
}

export const hostShape = (row: Row<typeof hosts>): Item<"hosts"> => ({
  id: row.id,
  playbook: row.playbookId,
  ...stamps(row),
  ...pick(row, ["name", ...RECAP_COUNTS]),
  items: { results: row.results },
});

export const resultShape = (row: ResultRow): Item<"results"> => ({
  id: row.id,
  status:
    row.status !== "unknown" && (row.outcome === "changed" || row.outcome === "ignored") ? row.outcome : row.status,
  playbook: row.playbookId,
  play: row.playId,
  task: row.taskId,
  host: row.hostId,
  delegated_to: row.delegatedTo ?? [],
  created: timeText(row.created),
  updated: timeText(row.created),
  started: timeText(row.started),
  ended: timeText(row.started + row.duration),
  duration: durationText(Math.max(0, row.duration)),
  changed: row.changed,
  ignore_errors: row.ignored,
  outcome: row.outcome,
  task_name: row.taskName,
  host_name: row.hostName,
  summary: row.summary,
  has_diff: row.hasDiff,
  loop_items: row.items,
  attempts: row.attempts,
  exposed: row.exposed ?? [],
});

export const fileShape = (row: Row<typeof files>): Item<"files"> => ({
  id: row.id,
  sha1: row.sha1,
  playbook: row.playbookId,
  ...stamps(row),
  path: row.path,
  relative_path: row.relativePath,
});

export const recordShape = (row: Row<typeof records>): Item<"records"> => ({
  id: row.id,
  playbook: row.playbookId,
  ...stamps(row),
  key: row.name,
  type: row.type,
});

export const noticeShape = (row: Row<typeof notices>): Notice => ({
  ...pick(row, ["kind", "message", "version"]),
  path: row.file,
  lineno: row.line,
  count: row.count,
  result: row.resultId,
});
