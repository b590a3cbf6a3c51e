export const INSIGHT_KINDS = [
  "failures",
  "flaky",
  "always-changed",
  "slow",
  "hosts",
  "deprecations",
  "secrets",
] as const;
export type InsightKind = (typeof INSIGHT_KINDS)[number];

/** The time range of an insight when none is given. */
export const DEFAULT_SINCE = "30d";
