/** Which results give their host facts. */
import { isObject, type Json, type JsonObject, looseText } from "../codec/json.ts";
import { loopItems } from "../content.ts";

/** `copy`, for ansible.builtin.copy. */
export const moduleOf = (action: string): string => action.slice(action.lastIndexOf(".") + 1);

/** What these return as `ansible_facts` are a playbook's own variables, and say nothing of the host. */
const VARIABLES = /^(set_fact|include_vars|load_vars|update_fact|set_stats|debug|assert|add_host|group_by|)$/;

/** Ansible adds these to the result of whichever module happens to run first. */
const INCIDENTAL = /^(discovered_interpreter_\w+|(ansible_)?pkg_mgr)$/;

/** Their facts also come in a `host` event, from every source of runs. */
export const isGathering = (action: string): boolean => /^(setup|gather_facts)$/.test(moduleOf(action));

export const mayGiveFacts = (action: string): boolean => !VARIABLES.test(moduleOf(action));

/** The facts of a result and of its loop items. As in Ansible, a later one replaces a fact whole. */
export function factsInResult(content: Json): JsonObject | undefined {
  if (!isObject(content)) return undefined;
  const given = [content, ...(loopItems(content) ?? [])]
    .filter((part) => !part.failed && !part.skipped)
    .map((part) => part.ansible_facts)
    .filter(isObject)
    .filter((facts) => Object.keys(facts).some((name) => !INCIDENTAL.test(name)));
  return given.length ? mergeFacts(given) : undefined;
}

export const mergeFacts = (oldestFirst: (Json | undefined)[]): JsonObject =>
  Object.fromEntries(oldestFirst.filter(isObject).flatMap((facts) => Object.entries(facts)));

/** As under `ansible_facts` in a playbook. */
export const shortFactName = (name: string): string => name.replace(/^ansible_(facts\.)?/, "");

/** These have hundreds of members, and each comes from a module of its own. */
export const isCatalogue = (name: string): boolean => /^(packages|services|getent_\w+)$/.test(name);

/** Without those of single network interfaces: containers bring new ones all day, and each would count as a fact lost. */
export function lastingFactNames(facts: Json): string[] {
  if (!isObject(facts)) return [];
  const interfaces = Array.isArray(facts.ansible_interfaces) ? facts.ansible_interfaces : [];
  const passing = new Set(interfaces.map((name) => looseText(name).replace(/[-:]/g, "_")));
  return Object.keys(facts)
    .map(shortFactName)
    .filter((name) => !passing.has(name));
}
