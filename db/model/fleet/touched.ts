/** The files, packages, services and accounts that a changed result touched. */
import { posix } from "node:path";
import { isObject, type Json, type JsonObject } from "../codec/json.ts";
import type { ChangeKind } from "./change-kinds.ts";
import { moduleOf } from "./module-facts.ts";
import { rendered } from "./task-definition.ts";

export interface Touched {
  kind: ChangeKind;
  /** Null when the result does not tell which. */
  name: string | null;
}

/** Names are indexed, and Postgres cannot index text of any length. */
const MAX_NAME_BYTES = 600;
const MAX_NAMES = 2000;

/** They may report a change, but only to what Ansible itself holds in memory. */
const CONTROLLER_ONLY = /^(add_host|group_by|set_fact|set_stats|include_vars|debug|assert|meta|(ara|playtrail)_\w+)$/;

const MODULES: [ChangeKind, RegExp][] = [
  ["other", /^(win_)?(command|shell|raw|script|expect|powershell|fetch|uri|wait_for)$/],
  ["package", /^(apt|apt_rpm|dnf5?|yum|zypper|apk|pacman|pipx?|npm|gem|snap|flatpak|homebrew|pkgng|portage|opkg)$/],
  ["package", /^(\w+_)?(package|pkg|chocolatey)$/],
  ["service", /^((\w+_)?service|systemd|sysvinit|supervisorctl|runit|launchd)$/],
  ["user", /^((\w+_)?user|authorized_key)$/],
  ["group", /^(win_)?group$/],
  ["file", /^(win_)?(copy|template|\w*file|replace|assemble|unarchive|get_url|git|acl|xml|patch)$/],
];

export const changesHosts = (action: string): boolean => !CONTROLLER_ONLY.test(moduleOf(action));

export function textsOf(value: Json | undefined): string[] {
  return (Array.isArray(value) ? value : [value]).filter((item) => typeof item === "string").filter(Boolean);
}

export const loopVariableOf = (item: JsonObject): string => textsOf(item.ansible_loop_var)[0] ?? "item";

const captures = (text: string, pattern: RegExp): string[] => [...text.matchAll(pattern)].map(([, name = ""]) => name);

/** What the package manager says that it did, dependencies included. */
function reportedPackages(result: JsonObject): string[] {
  const output = textsOf(result.stdout).join("\n");
  const byApt = captures(output, /^(?:Setting up|Removing|Purging configuration files for) ([^\s:]+)\S* \(/gm);
  const byDnf = captures(
    textsOf(result.results).join("\n"),
    /^(?:Installed|Removed|Upgraded|Downgraded): (\S+)-[^-\s]+-[^-\s]+$/gm,
  );
  const byPip = captures(output, /^\s*Successfully (?:un)?installed (.+)$/gm)
    .flatMap((line) => line.trim().split(" "))
    .map((name) => name.replace(/-[^-]+$/, ""));
  const { installed, removed, updated } = isObject(result.changes) ? result.changes : ({} as JsonObject);
  const upgrades = Array.isArray(updated) ? updated.flatMap((pair) => textsOf(pair).slice(0, 1)) : [];
  const byYum = [...textsOf(installed), ...textsOf(removed), ...upgrades];
  return [...byApt, ...byDnf, ...byPip, ...byYum, ...textsOf(result.packages)];
}

/** `lineinfile` and `blockinfile` name their file nowhere else. For a copy, the other header is its source. */
function filesInDiffs(result: JsonObject): string[] {
  return [result.diff]
    .flat()
    .filter(isObject)
    .flatMap((diff) => textsOf(diff.before_header === "/dev/null" ? diff.after_header : diff.before_header))
    .map((header) => header.replace(/ \((content|file attributes)\)$/, ""))
    .filter((path) => path.startsWith("/") && path !== "/dev/null" && !/\/ansible-(tmp|local)-/.test(path));
}

export const normalPath = (path: string): string => posix.normalize(path).replace(/(?<=.)\/$/, "");

const firstFilled = (...lists: string[][]): string[] => lists.find((list) => list.length) ?? [];

/** `result` is a whole result or one loop item. `written` are the task's arguments, with their templates. */
export function touchedBy(action: string, result: JsonObject, written: JsonObject, host: string): Touched[] {
  const known = MODULES.find(([, modules]) => modules.test(moduleOf(action)))?.[0];
  const invoked = isObject(result.invocation) ? result.invocation.module_args : undefined;
  const loopVariable = loopVariableOf(result);
  const variables = { inventory_hostname: host, [loopVariable]: result[loopVariable] ?? null };
  const returned = (...keys: string[]) => firstFilled(...keys.map((key) => textsOf(result[key])));
  const given = (...keys: string[]) =>
    firstFilled(
      ...keys.map((key) => textsOf(isObject(invoked) ? invoked[key] : undefined)),
      ...keys.map((key) => textsOf(written[key]).flatMap((text) => rendered(text, variables) || [])),
    );

  const namesOf = (kind: ChangeKind): string[] => {
    if (kind === "other") return [];
    if (kind === "file") {
      // Other modules have a `path` too, and it is often no file's.
      const named = firstFilled(returned("dest", "path"), given("dest", "path", "destfile"));
      const paths = named.filter((path) => known === "file" || path.startsWith("/"));
      return firstFilled(paths, filesInDiffs(result), known ? given("name") : []).map(normalPath);
    }
    const named = firstFilled(returned("name", kind), given("name", kind, "pkg", "unit"), returned(loopVariable));
    if (kind === "service") return named.map((name) => name.replace(/\.service$/, ""));
    if (kind !== "package") return named;
    const asked = named.flatMap((list) => list.split(",")).map((name) => name.replace(/[<>=!~].*/s, "").trim());
    return firstFilled(reportedPackages(result), asked.filter(Boolean));
  };

  const kind = known ?? "file";
  const names = [...new Set(namesOf(kind))].filter((name) => Buffer.byteLength(name) <= MAX_NAME_BYTES);
  if (!names.length) return [{ kind: known ?? "other", name: null }];
  return names.slice(0, MAX_NAMES).map((name) => ({ kind, name }));
}
