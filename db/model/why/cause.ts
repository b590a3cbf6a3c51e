/** One likely cause of a failure, with its evidence. The fields are those of the API. */

export const CAUSE_KINDS = [
  "task",
  "template",
  "file",
  "variable",
  "arguments",
  "group",
  "fact",
  "collection",
  "role",
  "ansible",
  "setting",
  "option",
  "task_runs",
  "task_gone",
  "change",
  "other_run",
  "hosts",
] as const;
export type CauseKind = (typeof CAUSE_KINDS)[number];

export interface Changed {
  name: string;
  before: string | null;
  after: string | null;
}

export interface Cause {
  kind: CauseKind;
  /** One plain sentence. */
  summary: string;
  /** The page with the evidence, as a path on the server. */
  link: string;
  /** The task that read what differs, and its result. */
  task: string | null;
  result_id: number | null;
  file: string | null;
  line: number | null;
  diff: string | null;
  /** The values that differ. */
  values: Changed[];
  /** The commit that brought the edit. */
  commit: { commit: string; subject: string; author: string | null } | null;
}

/** How close a difference stands to the failure. The lowest comes first. */
export const Tier = {
  failingTask: 0,
  /** An earlier task, of this run or another, that changed the host. */
  changedHost: 1,
  /** It holds for a host that passed as well, or for the whole run. */
  general: 2,
  /** It sets the failing hosts apart, but did so when they passed, too. */
  longStanding: 3,
  rest: 4,
} as const;

/** What else ties a difference to the failure. They add up. */
export const Evidence = { sameRole: 1, sameSubject: 2, notified: 2, quoted: 4 } as const;

/** A difference that is yet to be ranked. */
export interface Finding {
  /** Equal for the same difference, whichever task read it and whatever it was compared with. */
  id: string;
  cause: Pick<Cause, "kind" | "summary" | "link"> & Partial<Cause>;
  /** How much it says, among the differences of one task. */
  weight: number;
  /** Texts that an error about this difference might quote. */
  quotes: string[];
  /** A difference that is seldom a cause, such as an edited comment or a host's own address. */
  faint?: boolean;
  /** Its value may be new in every run, as a timestamp is. */
  mayBeNoise?: boolean;
}

export interface Candidate extends Finding {
  tier: number;
  /** How many tasks before the failure. */
  distance: number;
  /** How much else ties it to the failure. */
  evidence: number;
}

export function completed({ cause }: Finding): Cause {
  const none = { task: null, result_id: null, file: null, line: null, diff: null, values: [], commit: null };
  const { kind, summary, link, ...given } = cause;
  return { kind, summary, link, ...none, ...given };
}
