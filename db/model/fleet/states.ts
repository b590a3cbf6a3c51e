/** The states of a playbook in an environment, worst first. It is "running" only until its first run has ended. */
export const PLAYBOOK_STATES = ["failed", "overdue", "running", "ok"] as const;
export type PlaybookState = (typeof PLAYBOOK_STATES)[number];

export const isTrouble = (state: PlaybookState): boolean => state === "failed" || state === "overdue";

/** How many of a playbook's runs its strip and its grid show. */
export const RUNS_SHOWN = 20;
