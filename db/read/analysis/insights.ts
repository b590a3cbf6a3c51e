/** docs/analysis.md has each definition and threshold. */

import type { Reader } from "../../engine/store.ts";
import type { InsightKind } from "../../model/insight-kinds.ts";
import { alwaysChanged } from "./always-changed.ts";
import { failures } from "./failures.ts";
import { flaky } from "./flaky.ts";
import { deprecations, exposures } from "./notices.ts";
import type { Scope } from "./scope.ts";
import { slow } from "./slow.ts";
import { troubledHosts } from "./troubled-hosts.ts";

export const INSIGHTS = {
  failures,
  flaky,
  "always-changed": alwaysChanged,
  slow,
  hosts: troubledHosts,
  deprecations,
  secrets: exposures,
} satisfies Record<InsightKind, (reader: Reader, scope: Scope, limit: number) => Promise<object[]>>;

export type InsightRow<Kind extends InsightKind> = Awaited<ReturnType<(typeof INSIGHTS)[Kind]>>[number];
