/** Conditions on facts, such as `packages.openssl<3.0.13`, and the order of their values. */
import { isContainer, type Json, stringifyJson } from "../codec/json.ts";
import { compareText } from "../collections.ts";
import { UserError } from "../errors.ts";
import { globOf } from "../search/query.ts";
import { fold } from "../search/words.ts";
import { type FactPath, type FactValue, parseFactPath } from "./fact-index.ts";
import { packageVersionKey, parsePackageVersion, plainVersionKey } from "./versions.ts";

export interface FactCondition {
  path: FactPath;
  holds(fact: FactValue | undefined): boolean;
}

const ORDERINGS: Record<string, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

const asText = (value: Json): string => (typeof value === "string" ? value : stringifyJson(value));
const membersOf = ({ value }: FactValue): Json[] => (Array.isArray(value) ? value : [value]);
const isNumber = (value: Json): boolean => typeof value !== "string" && /^-?\d/.test(asText(value));
const isVersion = (text: string): boolean => /^v?\d/i.test(text);

/** How a value is shown in a cell. */
export function factText(value: Json): string {
  const isPlainList = Array.isArray(value) && !value.some(isContainer);
  return isPlainList ? value.map(asText).join(", ") : asText(value);
}

/** Negative when the member is below the operand. NaN when it is no number or version, such as "NA". */
function orderOf(member: Json, { scheme }: FactValue, operand: string): number {
  if (isNumber(member)) return Number(asText(member)) - Number(operand);
  if (typeof member !== "string" || !isVersion(member)) return Number.NaN;
  if (!scheme) return compareText(plainVersionKey(member), plainVersionKey(operand));
  const { epoch, revision } = parsePackageVersion(operand);
  const counts = { epoch: epoch !== undefined, revision: revision !== undefined };
  return compareText(packageVersionKey(member, scheme, counts), packageVersionKey(operand, scheme, counts));
}

function testOf(operator: string, operand: string, typed: string): (fact: FactValue) => boolean {
  const ordering = ORDERINGS[operator];
  if (ordering) {
    if (!/^[-v]?\d[^*\s]*$/i.test(operand)) {
      throw new UserError(`In "${typed}", ${operator} needs a number or a version after it.`);
    }
    return (fact) => membersOf(fact).some((member) => ordering(orderOf(member, fact, operand)));
  }
  const glob = globOf(operand);
  const isSameVersion = (member: Json, fact: FactValue) =>
    fact.scheme !== undefined &&
    (glob.test(fold(parsePackageVersion(asText(member)).upstream)) ||
      (!operand.includes("*") && orderOf(member, fact, operand) === 0));
  const equals = (fact: FactValue) =>
    glob.test(fold(factText(fact.value))) ||
    membersOf(fact).some((member) => glob.test(fold(asText(member))) || isSameVersion(member, fact));
  return operator === "!=" ? (fact) => !equals(fact) : equals;
}

function parseCondition(typed: string): FactCondition {
  const [, name, operator, rest = ""] = /^([^<>=!]*?)\s*(<=|>=|!=|==?|<|>)\s*(.*)$/s.exec(typed) ?? [];
  if (operator === undefined) {
    const absent = typed.startsWith("!");
    return { path: parseFactPath(typed.slice(absent ? 1 : 0)), holds: (fact) => (fact === undefined) === absent };
  }
  if (!name || !rest || /^[<>=~]/.test(rest)) {
    throw new UserError(`"${typed}" is no condition. Write a fact, one of = != < <= > >=, and a value.`);
  }
  const operand = /^"(?:[^"]|"")*"$/s.test(rest) ? rest.slice(1, -1).replaceAll('""', '"') : rest;
  const test = testOf(operator, operand.replace(/^'(.*)'$/s, "$1"), typed);
  return { path: parseFactPath(name), holds: (fact) => fact !== undefined && test(fact) };
}

/** Conditions with commas or "and" between them. A value that holds either is written in double quotes. */
export function parseConditions(typed: string): FactCondition[] {
  if (typed.split('"').length % 2 === 0) throw new UserError(`A quote is not closed in: ${typed}`);
  return typed
    .split(/(?:,|\sand\s)(?=(?:[^"]*"[^"]*")*[^"]*$)/i)
    .map((part) => part.trim())
    .filter(Boolean)
    .map(parseCondition);
}

/** The condition that keeps the hosts with this value, or those without the fact. */
export function conditionFor(fact: string, text: string | null): string {
  if (text === null) return `!${fact}`;
  return /^[\w.:+~/-]+$/.test(text) ? `${fact}=${text}` : `${fact}="${text.replaceAll('"', '""')}"`;
}

/** Gives each value its place. Packages are in their manager's order; across managers, epochs mean nothing. */
export function rankValues(values: Iterable<FactValue>): Map<FactValue, number> {
  const distinct = [...new Set(values)];
  const schemes = new Set(distinct.map(({ scheme }) => scheme));
  const isUniform = schemes.size === 1;
  const keyOf = (fact: FactValue, member: Json) => {
    const text = asText(member);
    if (!fact.scheme) return plainVersionKey(text.toLowerCase()) + text;
    return packageVersionKey(text, isUniform ? fact.scheme : "rpm", { epoch: isUniform, revision: true });
  };
  const allNumbers = distinct.every(({ value }) => isNumber(value));
  const keyed = distinct.map((fact) => {
    if (allNumbers) return { fact, key: String(fact.value) };
    // Of several installed versions, the newest decides.
    const keys = membersOf(fact).map((member) => keyOf(fact, member));
    return { fact, key: fact.scheme ? (keys.sort().at(-1) ?? "") : keys.join("") };
  });
  keyed.sort((a, b) => (allNumbers ? Number(a.key) - Number(b.key) : compareText(a.key, b.key)));

  const ranks = new Map<FactValue, number>();
  let rank = 0;
  for (const [at, { fact, key }] of keyed.entries()) {
    if (key !== keyed[at - 1]?.key) rank = at;
    ranks.set(fact, rank);
  }
  return ranks;
}
