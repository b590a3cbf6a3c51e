/** A variable's origin and value in words. */
import { stringifyJson } from "./codec/json.ts";
import type { Variable } from "./inputs.ts";

const ORIGINS: Record<string, (variable: Variable) => string> = {
  extra_vars: () => "extra vars",
  set_fact: () => "set_fact",
  register: () => "a registered result",
  include_vars: () => "include_vars",
  task_vars: () => "the vars of a task, block or include",
  role_params: ({ role }) => `the parameters of role ${role}`,
  role_vars: ({ role }) => `the vars of role ${role}`,
  role_defaults: ({ role }) => `the defaults of role ${role}`,
  vars_files: () => "vars_files",
  play_vars: () => "the play's vars",
  prompt: () => "a prompt",
  host_vars: () => "host_vars",
  group_vars: ({ group }) => `group ${group}`,
  inventory: ({ group }) => (group ? `group ${group}` : "the host's inventory entry"),
  fact: () => "a fact",
  groups: () => "the inventory's groups",
  hostvars: () => "hostvars",
  environment: () => "the controller's environment",
  undefined: () => "nowhere",
};

/** Such as "the defaults of role nginx". */
export const originName = (variable: Variable): string =>
  Object.hasOwn(ORIGINS, variable.origin) ? (ORIGINS[variable.origin]?.(variable) ?? "") : "an unknown source";

/** The file and line where that says it all, and the kind of origin too where it does not. */
export function originText(variable: Variable): string {
  if (!variable.file) return originName(variable);
  const place = variable.line ? `${variable.file}:${variable.line}` : variable.file;
  const byTask = variable.origin === "set_fact" || variable.origin === "register";
  return byTask ? `${originName(variable)} at ${place}` : place;
}

const OMISSIONS: Record<string, string> = {
  encrypted: "it is encrypted",
  extra_vars: "it is an extra variable",
  prompt: "it was typed at a prompt",
  no_log: "no_log hides it",
  ignored: "a setting leaves it out",
  volatile: "it differs in each run",
  result: "it is part of another result",
  large: "it is too large",
};

export const omissionText = (omitted: string): string =>
  `not recorded: ${(Object.hasOwn(OMISSIONS, omitted) && OMISSIONS[omitted]) || "it may be secret"}`;

export const isDefined = (variable: Variable): boolean => variable.origin !== "undefined" && !variable.undefined;

/** As JSON, so that 1 and "1" differ. Null when the value is not recorded or not defined. */
export const valueText = ({ value }: Variable): string | null => (value === undefined ? null : stringifyJson(value));
