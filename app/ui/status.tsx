/** Statuses. Colour means status and nothing else, and always comes with an icon or a word. */
import type { ReactNode } from "react";
import type { ResultOutcome, RunOutcome, RunStatus } from "../../db/model/status.ts";
import type { Counts } from "../../db/read/pages/columns.ts";
import { capitalized, number } from "./format.ts";
import { Link } from "./navigation.tsx";
import { RowIcon, type RowIconName } from "./row-icons.tsx";

export type State = ResultOutcome | RunOutcome;

const STATES: Record<State, [icon: RowIconName, meaning?: string]> = {
  ok: ["check"],
  completed: ["check"],
  changed: ["refresh"],
  skipped: ["minus"],
  failed: ["cross"],
  unreachable: ["unplug"],
  ignored: ["alert", "Failed, with ignore_errors"],
  rescued: ["lifebuoy", "Failed, and a rescue block took over"],
  tolerated: ["unplug", "Unreachable, with ignore_unreachable"],
  running: ["loader"],
  no_hosts: ["slash", "No host matched any play"],
  aborted: ["cross", "Ansible stopped with an error of its own"],
  interrupted: ["stop", "Stopped by Ctrl-C or a signal"],
  expired: ["clock", "The controller went silent before the run ended"],
  unknown: ["help"],
};

export const OUTCOMES_WORST_FIRST: ResultOutcome[] = [
  "failed",
  "unreachable",
  "rescued",
  "ignored",
  "tolerated",
  "changed",
  "ok",
  "skipped",
];

export const STATUSES_WORST_FIRST: RunStatus[] = ["failed", "running", "completed", "expired", "unknown"];

export const stateName = (state: string): string => (state === "ok" ? "OK" : capitalized(state.replace("_", " ")));

/** Between completed and failed the status decides: it follows the exit code, which can disagree with the recap. */
export function runState({ status, outcome }: { status: RunStatus; outcome: RunOutcome }): State {
  return outcome === "completed" || outcome === "failed" || status === "unknown" ? status : outcome;
}

/** A meta task runs and has no result. */
export function worstOutcome(counts: Counts): State {
  return OUTCOMES_WORST_FIRST.find((outcome) => counts[outcome] > 0) ?? "completed";
}

export function taskState({ status, counts }: { status: RunStatus; counts: Counts }): State {
  if (status === "running" || status === "expired") return status;
  const failures = counts.failed + counts.unreachable + counts.rescued;
  return status === "failed" && failures === 0 ? "interrupted" : worstOutcome(counts);
}

export function StatusIcon({ state, silent }: { state: State; silent?: boolean }): ReactNode {
  const icon = <RowIcon name={STATES[state][0]} className="status-icon" data-status={state} />;
  if (silent) return icon;
  return (
    <span className="status-mark" role="img" aria-label={stateName(state)} title={stateName(state)}>
      {icon}
    </span>
  );
}

export function Status({ state, pill }: { state: State; pill?: boolean }): ReactNode {
  return (
    <span className={pill ? "status pill" : "status"} data-status={state} title={STATES[state][1]}>
      <StatusIcon state={state} silent />
      {stateName(state)}
    </span>
  );
}

const present = (counts: Counts) => OUTCOMES_WORST_FIRST.filter((outcome) => counts[outcome] > 0);

/** Only a picture of the counts, which stand beside it in words. */
export function OutcomeBar({ counts }: { counts: Counts }): ReactNode {
  return (
    <span
      className="outcome-bar"
      aria-hidden
      title={present(counts)
        .map((outcome) => `${number(counts[outcome])} ${outcome}`)
        .join(", ")}
    >
      {present(counts).map((outcome) => (
        <span key={outcome} data-status={outcome} style={{ flexGrow: counts[outcome] }} />
      ))}
    </span>
  );
}

/** `href` is the list of these results, to which each count adds its outcome. */
export function OutcomeCounts({ counts, href, max }: { counts: Counts; href: string; max?: number }): ReactNode {
  const outcomes = present(counts);
  return (
    <span className="counts">
      {outcomes.slice(0, max).map((outcome) => (
        <Link key={outcome} href={`${href}${href.includes("?") ? "&" : "?"}outcome=${outcome}`} data-status={outcome}>
          <b>{number(counts[outcome])}</b> {outcome}
        </Link>
      ))}
      {!outcomes.length && <span className="muted">No results</span>}
    </span>
  );
}
