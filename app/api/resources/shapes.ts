/** Stored rows in ARA's shapes. What Playtrail adds follows ARA's fields. */
import { pick } from "../../../db/model/collections.ts";
import { type NoticeKind, RECAP_COUNTS, RESULT_OUTCOMES } from "../../../db/model/status.ts";
import { durationText, timeText } from "../../../db/model/time/ara-time.ts";
import type {
  FileRow,
  HostRow,
  LabelRow,
  NoticeRow,
  PlaybookRow,
  PlayRow,
  RecordRow,
  ResultRow,
  TaskRow,
} from "../../../db/read/lists/rows.ts";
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

export const labelShape = (row: LabelRow): Item<"labels"> => ({ id: row.id, ...stamps(row), name: row.name });

export const playbookShape = (row: PlaybookRow): Item<"playbooks"> => ({
  id: row.id,
  items: pick(row, ["plays", "tasks", "results", "hosts", "files", "records"]),
  arguments: row.arguments,
  labels: row.labels,
  ...stamps(row),
  ...span(row),
  name: row.name,
  ansible_version: row.ansibleVersion,
  client_version: row.clientVersion,
  python_version: row.pythonVersion,
  server_version: row.serverVersion,
  ...pick(row, ["status", "path", "controller", "user", "uuid", "outcome"]),
  outcomes: pick(row, RESULT_OUTCOMES),
  exit_code: row.exitCode,
  ...pick(row, ["error", "kind", "source", "redacted", "pinned", "owner", "root"]),
  relative_path: row.relativePath,
  sudo_user: row.sudoUser,
  check_mode: row.checkMode,
  diff_mode: row.diffMode,
  git: unlessEmpty({ commit: row.gitCommit, branch: row.gitBranch, dirty: row.gitDirty, remote: row.gitRemote }),
  ci: unlessEmpty({ system: row.ciSystem, job: row.ciJob, url: row.ciUrl }),
  project: row.project,
  environment: row.environment || null,
  template: row.template,
  missing_events: row.missingEvents,
  clock_offset_ms: row.clockOffset,
});

export const playShape = (row: PlayRow): Item<"plays"> => ({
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

export const hostShape = (row: HostRow): Item<"hosts"> => ({
  id: row.id,
  playbook: row.playbookId,
  ...stamps(row),
  ...pick(row, ["name", ...RECAP_COUNTS]),
  groups: row.groups ?? [],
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

export const fileShape = (row: FileRow): Item<"files"> => ({
  id: row.id,
  sha1: row.sha1,
  playbook: row.playbookId,
  ...stamps(row),
  path: row.path,
  relative_path: row.relativePath,
});

export const recordShape = (row: RecordRow): Item<"records"> => ({
  id: row.id,
  playbook: row.playbookId,
  ...stamps(row),
  key: row.name,
  type: row.type,
});

export const noticeShape = (row: NoticeRow): Notice => ({
  ...pick(row, ["kind", "message", "version"]),
  path: row.file,
  lineno: row.line,
  count: row.count,
  result: row.resultId,
});
