/** What ARA's fields mean in events, for its REST writes and for imports alike. */

import { isObject, type Json } from "../codec/json.ts";
import { noticesOf } from "../content.ts";
import { RECORD_TYPES, type RecordType, type RunKind } from "../status.ts";
import type { RunEventInput } from "./schema.ts";

type Bare<Event> = Event extends unknown ? Omit<Event, "v" | "run" | "seq"> : never;

/** An event that has no run and no number yet. */
export type Draft = Bare<RunEventInput>;

export const kindOfPath = (path: string): RunKind => (path.startsWith("Ad-Hoc: ") ? "adhoc" : "playbook");

export function modesOf(given: Json | undefined): { check_mode?: boolean; diff_mode?: boolean } {
  return isObject(given) ? { check_mode: given.check === true, diff_mode: given.diff === true } : {};
}

/** ARA takes any word as a record's type. */
export function recordTypeOf(type: string, value: Json): RecordType {
  return RECORD_TYPES.find((known) => known === type) ?? (typeof value === "string" ? "text" : "json");
}

export interface TaskNotices {
  warnings?: Json;
  deprecations?: Json;
  exceptions?: Json;
}

export function noticesOfTask({ warnings = [], deprecations = [], exceptions = [] }: TaskNotices) {
  return noticesOf({ warnings, deprecations, exception: exceptions }).flatMap(({ kind, ...notice }) =>
    kind === "exposure" ? [] : [{ type: "notice" as const, kind, ...notice }],
  );
}
