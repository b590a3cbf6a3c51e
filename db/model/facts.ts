import { isObject, type Json, stringifyJson } from "./json.ts";
import { isMark, varies } from "./varying.ts";

/** Facts by dotted path, as text. A list of plain values is one entry. `steady` leaves out clocks and gauges. */
export function flattenFacts(facts: Json, { steady }: { steady: boolean }): Map<string, string> {
  const flat = new Map<string, string>();
  const walk = (path: string, key: string, value: Json): void => {
    if (steady && (isMark(value) || varies(key, value))) return;
    const nested = isObject(value) || (Array.isArray(value) && value.some((item) => item && typeof item === "object"));
    const entries = nested ? Object.entries(value) : [];
    for (const [name, item] of entries) walk(path ? `${path}.${name}` : name, name, item);
    if (!entries.length && path) flat.set(path, typeof value === "string" ? value : stringifyJson(value));
  };
  walk("", "", facts);
  return flat;
}

export interface FactChange {
  fact: string;
  before: string | null;
  after: string | null;
}

/** What differs between two sets of facts, clocks and gauges aside. */
export function factChanges(before: Json, after: Json): FactChange[] {
  const [old, now] = [flattenFacts(before, { steady: true }), flattenFacts(after, { steady: true })];
  return [...new Set([...old.keys(), ...now.keys()])]
    .filter((fact) => old.get(fact) !== now.get(fact))
    .sort()
    .map((fact) => ({ fact, before: old.get(fact) ?? null, after: now.get(fact) ?? null }));
}
