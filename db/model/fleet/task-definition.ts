/** A task as its source file has it. From ansible-core 2.21 a result no longer says which arguments its module got. */
import { isObject, type Json, type JsonObject } from "../codec/json.ts";
import { moduleOf } from "./module-facts.ts";

const MAX_LINES = 200;

const indentOf = (line: string): number => line.search(/\S/);

/** The lines of the list item that begins at `line`. */
function linesOfTask(source: string[], line: number): string {
  const [first = "", ...following] = source.slice(line - 1, line - 1 + MAX_LINES);
  const least = indentOf(first) + (first.trimStart().startsWith("-") ? 1 : 0);
  const end = following.findIndex((text) => !/^\s*(#|$)/.test(text) && indentOf(text) < least);
  return [first, ...(end === -1 ? following : following.slice(0, end))].join("\n");
}

const keyOfModule = (task: JsonObject, action: string): string | undefined =>
  Object.keys(task).find((key) => moduleOf(key) === moduleOf(action));

/** One line can hold a whole play. */
function tasksWithin(value: Json, action: string): JsonObject[] {
  if (Array.isArray(value)) return value.flatMap((item) => tasksWithin(item, action));
  if (!isObject(value)) return [];
  const nested = ["pre_tasks", "tasks", "post_tasks", "handlers", "block", "rescue", "always"];
  const inner = nested.flatMap((key) => tasksWithin(value[key] ?? null, action));
  return inner.length || !keyOfModule(value, action) ? inner : [value];
}

/** A module's arguments, which may be written as `name=nginx state=present`. */
export function readArguments(given: Json | undefined): JsonObject {
  if (typeof given !== "string") return isObject(given) ? given : {};
  const pairs = given.matchAll(/(?:^|\s)(\w+)=(?:"([^"]*)"|'([^']*)'|((?:\{\{[^{}]*\}\}|\S)+))/g);
  return Object.fromEntries([...pairs].map(([, name, ...values]) => [name, values.find(Boolean) ?? ""]));
}

export interface TaskDefinition {
  /** With their templates, as written. */
  arguments: JsonObject;
  /** It has `check_mode: true`, so it changes nothing in any run. */
  onlyChecks: boolean;
  delegatesFacts: boolean;
}

/** Undefined when the lines are not one task of this module that can be read by itself. */
export async function readDefinition(
  source: string[],
  { line, action, name }: { line: number; action: string; name: string },
): Promise<TaskDefinition | undefined> {
  const { parse } = await import("./yaml.ts");
  let found: JsonObject[];
  try {
    // Ansible reads YAML 1.1, in which `yes` is true.
    found = tasksWithin(parse(linesOfTask(source, line), { version: "1.1", logLevel: "error" }), action);
  } catch {
    return undefined;
  }
  const [task, other] = found.length > 1 ? found.filter((one) => one.name === name) : found;
  if (!task || other) return undefined;
  return {
    arguments: { ...readArguments(task.args), ...readArguments(task[keyOfModule(task, action) ?? ""]) },
    onlyChecks: task.check_mode === true,
    delegatesFacts: task.delegate_facts === true,
  };
}

/** Fills in `{{ item }}`, `{{ item.path }}` and their like. Undefined when any other template is left. */
export function rendered(text: string, variables: JsonObject): string | undefined {
  const filled = text.replace(/\{\{\s*([\w.]+)\s*\}\}/g, (template, path: string) => {
    let value: Json | undefined = variables;
    for (const key of path.split(".")) value = isObject(value) ? value[key] : undefined;
    if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value.join(",");
    return typeof value === "string" || typeof value === "number" ? String(value) : template;
  });
  return /\{[{%]/.test(filled) ? undefined : filled;
}
