/** `status` keeps ARA's words; `outcome` is Playtrail's finer one. Each list backs a column and its validator. */

export const RUN_STATUSES = ["unknown", "running", "completed", "failed", "expired"] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export const RUN_ENDINGS = ["completed", "no_hosts", "failed", "aborted", "interrupted", "expired", "unknown"] as const;
export const RUN_OUTCOMES = ["running", ...RUN_ENDINGS] as const;
export type RunOutcome = (typeof RUN_OUTCOMES)[number];

export const RUN_KINDS = ["playbook", "adhoc", "pull"] as const;
export type RunKind = (typeof RUN_KINDS)[number];

export const RESULT_STATUSES = ["ok", "failed", "skipped", "unreachable", "unknown"] as const;
export type ResultStatus = (typeof RESULT_STATUSES)[number];

export const RESULT_OUTCOMES = [
  "ok",
  "changed",
  "skipped",
  "failed",
  "ignored",
  "rescued",
  "unreachable",
  "tolerated",
] as const;
export type ResultOutcome = (typeof RESULT_OUTCOMES)[number];

/** The outcomes that stop a host. */
export const FATAL_OUTCOMES = ["failed", "unreachable"] as const satisfies ResultOutcome[];

export const RECAP_COUNTS = ["ok", "changed", "unreachable", "failed", "skipped", "rescued", "ignored"] as const;
export type RecapCount = (typeof RECAP_COUNTS)[number];

export const NOTICE_KINDS = ["warning", "deprecation", "exception", "exposure"] as const;
export type NoticeKind = (typeof NOTICE_KINDS)[number];

export const PROGRESS_KINDS = ["item", "retry", "poll"] as const;
export type ProgressKind = (typeof PROGRESS_KINDS)[number];

export const RECORD_TYPES = ["text", "url", "json", "list", "dict"] as const;
export type RecordType = (typeof RECORD_TYPES)[number];

export const SECRET_SOURCES = ["vault", "no_log", "prompt", "lookup", "pattern"] as const;
export type SecretSource = (typeof SECRET_SOURCES)[number];

export interface ResultFlags {
  status: ResultStatus;
  changed: boolean;
  ignored: boolean;
  rescued: boolean;
}

export function resultOutcome({ status, changed, ignored, rescued }: ResultFlags): ResultOutcome {
  if (status === "failed") return ignored ? "ignored" : rescued ? "rescued" : "failed";
  if (status === "unreachable") return ignored ? "tolerated" : "unreachable";
  if (status === "skipped") return "skipped";
  return changed ? "changed" : "ok";
}

/** The exit code has the last word, because Ansible's recap can disagree with it. */
export function runStatus(outcome: RunOutcome, exitCode: number | null): RunStatus {
  if (outcome === "running" || outcome === "expired" || outcome === "unknown") return outcome;
  if (exitCode !== null) return exitCode === 0 ? "completed" : "failed";
  return outcome === "completed" || outcome === "no_hosts" ? "completed" : "failed";
}

/** The recap columns that Ansible raises for one result. */
export function recapCounts(outcome: ResultOutcome, changed: boolean): RecapCount[] {
  if (outcome === "changed") return ["ok", "changed"];
  if (outcome === "tolerated") return ["ok", "ignored"];
  if (outcome === "ignored") return changed ? ["ok", "ignored", "changed"] : ["ok", "ignored"];
  return [outcome];
}
