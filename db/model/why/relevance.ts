/** What ties a difference to a failure besides its place in the run: words in the error, and shared paths and names. */
import { posix } from "node:path";
import { isContainer, type Json, type JsonObject } from "../codec/json.ts";
import { escapeRegExp } from "../codec/text.ts";

const MAX_TEXT = 8000;
const PATH = /(?<![\w.:/-])(?:\/[\w.@+-]+){2,}/g;
/** Any error or command may have these. */
const COMMON = new Set(
  `true false null none yes error failed file files main test tests config conf service default defaults the and not for
  with from name value path host hosts sudo bash python python3 systemctl local cat echo grep bin etc usr var tmp lib opt
  home root data task tasks templates roles vars present absent started latest`.split(/\s+/),
);
const NAMING_ARGUMENTS = ["name", "pkg", "package", "service", "unit"];

function textsIn(value: Json | undefined): string[] {
  if (typeof value === "string") return [value.slice(0, MAX_TEXT)];
  return value && isContainer(value) ? Object.values(value).flatMap(textsIn) : [];
}

const isTelling = (word: string): boolean => word.length >= 3 && !COMMON.has(word.toLowerCase());

export const wordsIn = (text: string): string[] =>
  text.slice(0, MAX_TEXT).match(/[\p{L}\d_][\p{L}\d_.-]*[\p{L}\d_]/gu) ?? [];

/** What a task works on. */
export interface Subjects {
  paths: string[];
  /** Of packages, services and programs. */
  names: string[];
}

export function subjectsOf(given: JsonObject, more = ""): Subjects {
  const text = [...textsIn(given), more.slice(0, MAX_TEXT)].join("\n");
  const command = textsIn(given._raw_params ?? given.cmd ?? given.argv).join(" ");
  const words = command
    .split(/\s+/)
    .slice(0, 3)
    .filter((word, at) => !at || /^[a-z][\w.-]*$/.test(word));
  const names = [...words, ...NAMING_ARGUMENTS.flatMap((name) => textsIn(given[name]))];
  return {
    paths: (text.match(PATH) ?? []).slice(0, 50).map((path) => posix.normalize(path)),
    names: names
      .map((name) => posix.basename(name).replace(/[.=].*/, ""))
      .filter(isTelling)
      .slice(0, 50),
  };
}

const isWithin = (inner: string, outer: string): boolean =>
  outer.split("/").length > 2 && `${inner}/`.startsWith(`${outer}/`);

/** The last few parts of a path, without their endings: the first ones are shared by too much. */
const namesOn = (path: string): string[] =>
  path
    .split("/")
    .slice(-3)
    .map((part) => part.replace(/\..*/, ""));

export function areRelated(a: Subjects, b: Subjects): boolean {
  const namesOther = (one: Subjects, other: Subjects) =>
    one.names.some((name) => other.names.includes(name) || other.paths.some((path) => namesOn(path).includes(name)));
  const holdsOther = (one: Subjects, other: Subjects) =>
    one.paths.some((path) => other.paths.some((outer) => isWithin(path, outer)));
  return namesOther(a, b) || namesOther(b, a) || holdsOther(a, b) || holdsOther(b, a);
}

/** Whether the error has one of the texts as a whole word. */
export function isQuoted(error: string, texts: string[]): boolean {
  const telling = [...new Set(texts)].filter((text) => isTelling(text) && text.length <= 200).slice(0, 200);
  if (!telling.length) return false;
  return new RegExp(`(?<![\\w-])(?:${telling.map(escapeRegExp).join("|")})(?![\\w-])`).test(error.slice(0, MAX_TEXT));
}
