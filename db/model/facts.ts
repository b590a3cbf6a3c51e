import { isContainer, isObject, type Json, stringifyJson } from "./codec/json.ts";
import { isMark, isVolatile } from "./codec/volatile.ts";

/** Facts by dotted path, as text. A list of plain values is one entry. `steady` leaves out clocks and gauges. */
export function flattenFacts(facts: Json, { steady }: { steady: boolean }): Map<string, string> {
  const flat = new Map<string, string>();
  const walk = (path: string, key: string, value: Json): void => {
    if (steady && (isMark(value) || isVolatile(key, value))) return;
    const nested = isObject(value) || (Array.isArray(value) && value.some(isContainer));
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
