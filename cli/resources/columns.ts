/** Columns that several tables share. */
import { gapsCaveat } from "../../db/model/caveats.ts";
import { durationOf } from "../../db/model/time/ara-time.ts";
import type { Column } from "../output/print.ts";
import { localTime, shortDuration, toneOf } from "../output/text.ts";

/** A row of the API, with what a command has added to it. */
export type Fields = Record<string, unknown>;
export type Columns = (string | Column<Fields>)[];

export const words = (names: string): string[] => names.split(" ");

/** "failed", or "failed (rescued)" where the outcome says more. A run with gaps is "completed (incomplete)". */
export const status: Column<Fields> = {
  name: "status",
  text({ status, outcome = status, missing_events }) {
    const remarks = outcome === status || status === "unknown" ? [] : [outcome];
    if (gapsCaveat(String(status), Number(missing_events ?? 0))) remarks.push("incomplete");
    return remarks.length ? `${status} (${remarks.join(", ")})` : `${status}`;
  },
};

export const time = (name: string, spare = 0): Column<Fields> => ({
  name,
  spare,
  text: (row) => localTime(row[name] as string | null),
});

/** What still runs shows its time so far. */
export const duration: Column<Fields> = {
  name: "duration",
  right: true,
  text({ duration, started, status }) {
    if (typeof duration === "string") return shortDuration(durationOf(duration));
    return status === "running" ? `${shortDuration(Math.max(0, Date.now() - Date.parse(String(started))))}+` : "";
  },
};

/** A count of results that has its outcome's colour when it is not zero. */
export function tally(name: string, spare = 0, read = (row: Fields) => Number(row[name])): Column<Fields> {
  return {
    name,
    spare,
    right: true,
    text: (row) => String(read(row)),
    tone: (row) => (read(row) ? toneOf(name) : "dim"),
  };
}

export const outcomeTally = (name: string, spare = 0): Column<Fields> =>
  tally(name, spare, ({ outcomes }) => Reflect.get(Object(outcomes), name) ?? 0);

export const labelsOf = (row: Fields): string => (row.labels as { name: string }[]).map(({ name }) => name).join(", ");

/** How `ara` writes an id with its name. */
export const resolved = (id: unknown, name: unknown): string => `(${id}) ${name ?? ""}`.trim();
