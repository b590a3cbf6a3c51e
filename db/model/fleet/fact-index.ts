/**
 * A host's facts, cut into buckets of plain text, so that one fact of 5,000 hosts is read without opening their bodies.
 * A line of a bucket is a fact's name and its value. A catalogue, such as the packages, has a share in every bucket.
 * The buckets and their lines are part of the stored format.
 */
import {
  isContainer,
  isObject,
  type Json,
  type JsonObject,
  looseText,
  parseKnownJson,
  stringifyJson,
} from "../codec/json.ts";
import { joinVolatile } from "../codec/volatile.ts";
import { UserError } from "../errors.ts";
import { isCatalogue, shortFactName } from "./module-facts.ts";
import type { VersionScheme } from "./versions.ts";

const BUCKETS = 32;

/** A volatile value stands as an object with this key, and its place among the host's volatile values. */
const VOLATILE = "\0";
const VOLATILE_IN_TEXT = '{"\\u0000":';

/** A member's name may hold dots, so only what precedes the first one is sure to belong to it. */
function bucketOf(name: string): number {
  let sum = 0;
  for (let at = 0; at < name.length && name[at] !== "."; at++) sum = (sum * 31 + name.charCodeAt(at)) % 65_521;
  return sum % BUCKETS;
}

/** What `package_facts` says of one package, as its whole versions under the name of their order. */
function installedVersions(installed: Json): Json {
  const entries = [installed].flat().filter(isObject);
  if (!entries.length) return installed;
  const versions = entries.map((entry) => {
    const [epoch, version, release] = [entry.epoch || "", entry.version ?? "", entry.release || ""].map(looseText);
    return [Number(epoch) ? `${epoch}:` : "", version, release ? `-${release}` : ""].join("");
  });
  return { [entries[0]?.source === "apt" ? "deb" : "rpm"]: [...new Set(versions)] };
}

/** `stableText` is the JSON of a stored body. Returns the text of each bucket that has any. */
export function factBuckets(stableText: string): Map<number, string> {
  const places = stableText.split('"\\u0000"').map((_, place) => ({ [VOLATILE]: place }));
  const facts = joinVolatile(parseKnownJson(stableText), places);
  const buckets = new Map<number, string>();
  const add = (bucket: number, name: string, value: Json) =>
    buckets.set(bucket, `${buckets.get(bucket) ?? "\n"}${JSON.stringify(name)}\t${stringifyJson(value)}\n`);

  for (const [fullName, value] of Object.entries(isObject(facts) ? facts : {})) {
    const name = shortFactName(fullName);
    if (!isCatalogue(name)) {
      add(bucketOf(name), name, value);
      continue;
    }
    const shares = Array.from({ length: BUCKETS }, (): [string, Json][] => []);
    for (const [member, entry] of Object.entries(isObject(value) ? value : {})) {
      shares[bucketOf(member)]?.push([member, name === "packages" ? installedVersions(entry) : entry]);
    }
    for (const [bucket, share] of shares.entries()) add(bucket, name, Object.fromEntries(share));
  }
  return buckets;
}

export interface FactPath {
  /** As pages and answers spell it. */
  text: string;
  name: string;
  /** The keys and indexes within the fact. */
  steps: string[];
  bucket: number;
}

/** `ansible_facts.packages['openssl'][0].version` and `packages.openssl` are one path. */
export function parseFactPath(typed: string): FactPath {
  const dotted = typed.trim().replace(/\[["']?([^\]"']*)["']?\]/g, ".$1");
  const text = shortFactName(dotted).replace(/^(packages\..+?)(\.0)?\.version$/, "$1");
  const [name = "", ...steps] = text.split(".");
  if (!name || /[\s<>=!]/.test(name)) {
    throw new UserError(`"${typed}" is not the name of a fact. Give one such as distribution or packages.openssl.`);
  }
  if (!isCatalogue(name)) return { text, name, steps, bucket: bucketOf(name) };
  if (!steps[0]) throw new UserError(`Name one of the ${name}, as in ${name}.NAME.`);
  return { text, name, steps, bucket: bucketOf(steps[0]) };
}

/** The JSON of the path's fact, or undefined when this set of facts lacks it. */
export function lineOf(bucket: string, { name }: FactPath): string | undefined {
  const head = `\n${JSON.stringify(name)}\t`;
  const start = bucket.indexOf(head);
  return start === -1 ? undefined : bucket.slice(start + head.length, bucket.indexOf("\n", start + 1));
}

export const hasVolatile = (line: string): boolean => line.includes(VOLATILE_IN_TEXT);

function withVolatile(value: Json, volatile: Json[]): Json {
  if (Array.isArray(value)) return value.map((item) => withVolatile(item, volatile));
  if (!isObject(value)) return value;
  if (VOLATILE in value) return volatile[Number(looseText(value[VOLATILE] ?? null))] ?? null;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withVolatile(item, volatile)]));
}

/** A key may take several steps, as python3.11 does. The longest that fits is meant. */
function follow(value: Json | undefined, steps: string[], suffix = ""): Json | undefined {
  if (!steps.length) return value;
  if (!isContainer(value)) return undefined;
  for (let taken = steps.length; taken > 0; taken--) {
    const key = steps.slice(0, taken).join(".");
    const found = [key + suffix, key].find((candidate) => Object.hasOwn(value, candidate));
    if (found !== undefined) return follow((value as JsonObject)[found], steps.slice(taken));
  }
  return undefined;
}

export interface FactValue {
  /** For a package its version, or a list when several are installed. */
  value: Json;
  /** Set for a package. */
  scheme?: VersionScheme;
}

export function valueIn(line: string, { name, steps }: FactPath, volatile?: Json[]): FactValue | undefined {
  const stored = parseKnownJson(line);
  const value = follow(
    volatile ? withVolatile(stored, volatile) : stored,
    steps,
    name === "services" ? ".service" : "",
  );
  if (value === undefined || value === null) return undefined;
  if (!isObject(value)) return { value };
  if (name === "services") return { value: value.state ?? value };
  const scheme = value.deb ? "deb" : "rpm";
  const versions = value[scheme];
  if (name !== "packages" || !Array.isArray(versions)) return { value };
  return { value: versions.length === 1 ? (versions[0] ?? null) : versions, scheme };
}
