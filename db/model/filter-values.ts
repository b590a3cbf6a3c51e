/** The values that filters take, and how each kind is read from text. The API, the pages and search all read them here. */
import { ambiguityOf, MOMENT_EXAMPLES, parseMoment } from "./time/moment.ts";

/**
 * The filters that choose runs in every list, search and insight, each with its help. A name added here becomes a
 * parameter, a flag and a search qualifier; `SCOPE_FILTERS` in db/read/filters/runs.ts gives it its condition.
 */
export const SCOPES = {
  project: "runs of this project",
  environment: "runs in this environment",
  group: "hosts of this inventory group, and their runs",
  label: "runs with this label",
};
export type ScopeName = keyof typeof SCOPES;
export type Scopes = Partial<Record<ScopeName, string>>;
export const SCOPE_NAMES = Object.keys(SCOPES) as ScopeName[];

export interface FilterValues {
  text: string;
  uuid: string;
  integer: number;
  integers: number[];
  run: number | "latest";
  moment: number;
  boolean: boolean;
  choices: string[];
}

export type FilterKind = keyof FilterValues;

/** `read` gives null for a text that it refuses, and undefined for one that means "no filter". */
export interface ValueReader<Value> {
  read(text: string, zone?: string): Value | null | undefined;
  expected: string;
  /** Says more about a refused text. */
  advice?(text: string): string | undefined;
}

/** Digits alone, and few enough for a number to hold them exactly. */
export const isWholeNumber = (text: string): boolean => /^\d{1,15}$/.test(text);

export const readInteger = (text: string): number | null =>
  /^\s*[-+]?\d{1,15}(\.0*)?\s*$/.test(text) ? Number(text) : null;

const BOOLEANS = new Map(Object.entries({ true: true, yes: true, 1: true, false: false, no: false, 0: false }));
export const readBoolean = (text: string): boolean | null => BOOLEANS.get(text.toLowerCase()) ?? null;

export function readUuid(text: string): string | null {
  const parts = /^(\w{8})-?(\w{4})-?(\w{4})-?(\w{4})-?(\w{12})$/.exec(text.toLowerCase());
  return parts && /^[-\da-f]+$/i.test(text) ? parts.slice(1).join("-") : null;
}

export const VALUE_READERS: { [Kind in Exclude<FilterKind, "integers" | "choices">]: ValueReader<FilterValues[Kind]> } =
  {
    text: { read: (text) => text, expected: "text" },
    uuid: {
      read: (text) => readUuid(text) ?? (/^[-\da-f]{4,35}$/i.test(text) ? text : null),
      expected: "a UUID or a part of one",
    },
    integer: { read: readInteger, expected: "a whole number" },
    run: { read: (text) => (text === "latest" ? text : readInteger(text)), expected: "a playbook's id or latest" },
    moment: {
      read: (text, zone) => (text === "all" ? undefined : parseMoment(text, Date.now(), zone)),
      expected: `a time such as ${MOMENT_EXAMPLES}`,
      advice: ambiguityOf,
    },
    // ARA's forms send "unknown" for "either".
    boolean: { read: (text) => (text === "unknown" ? undefined : readBoolean(text)), expected: "true or false" },
  };

/** Several values may be repeated, or have commas between them. */
export const splitValues = (texts: string[] = []): string[] =>
  texts.flatMap((text) => text.split(",").map((value) => value.trim())).filter(Boolean);
