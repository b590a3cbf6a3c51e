/** Differences in a task's arguments and in what it did, for when nothing that it read explains them. */
import { isObject, type Json, type JsonObject, stringifyJson } from "../../model/codec/json.ts";
import { isMark } from "../../model/codec/volatile.ts";
import type { ResultInputs } from "../../model/inputs.ts";
import type { Changed, Finding } from "../../model/why/cause.ts";
import { wordsIn } from "../../model/why/relevance.ts";
import type { Contrast } from "./contrast.ts";
import type { Run, Step, Trail } from "./records.ts";
import { changeText, listed, quoted } from "./words.ts";

const MAX_VALUES = 10;
/** What a module says of the command that it ran, the file that it wrote or the commit that it checked out. */
const EFFECTS = ["cmd", "dest", "url", "checksum", "checksum_src", "after"];
const UNRECORDED = ["extra_vars", "prompt", "no_log", "unknown", "ignored"];

/** Those of a loop are named by their item's place. */
export function argumentsOf({ arguments: given, items }: ResultInputs, content: JsonObject = {}): JsonObject {
  const ofItems = items.flatMap((item, at) =>
    Object.entries(item.arguments ?? {}).map(([name, value]) => [`${name} of item ${at + 1}`, value] as const),
  );
  // ARA, and releases before inputs were recorded, have only what the module echoed.
  const echoed =
    isObject(content.invocation) && isObject(content.invocation.module_args) ? content.invocation.module_args : {};
  return given ?? (ofItems.length ? Object.fromEntries(ofItems) : echoed);
}

function changesIn(contrast: Contrast, before: JsonObject, after: JsonObject, names: string[]): Changed[] {
  const text = (value: Json | undefined) => (value === undefined || value === null ? null : stringifyJson(value));
  return names
    .filter((name) => !isMark(before[name]) && !isMark(after[name]) && !contrast.isSame(before[name], after[name]))
    .map((name) => ({
      name: name.replace("_raw_params", "command"),
      before: text(before[name]),
      after: text(after[name]),
    }))
    .slice(0, MAX_VALUES);
}

export function argumentChanges(contrast: Contrast, before: Step, after: Step): Changed[] {
  const { records } = contrast;
  // A task that was skipped, or failed before it was templated, has none that could be compared.
  if ((before.inputsId === null) !== (after.inputsId === null)) return [];
  const of = (trail: Trail, step: Step) => argumentsOf(records.inputs(trail.run, step), records.content(step));
  const [old, now] = [of(contrast.before, before), of(contrast.after, after)];
  if (!Object.keys(old).length || !Object.keys(now).length) return [];
  const changes = changesIn(contrast, old, now, [...new Set([...Object.keys(now), ...Object.keys(old)])]);
  return changes.filter((change) => !change.after?.includes("{{") || change.before?.includes("{{"));
}

/** The variables and files that a task read, and in which a change would not show. */
export function unrecordedIn({ variables, files }: ResultInputs, { sources }: Run): string[] {
  const valueless = variables.filter((one) => UNRECORDED.includes(one.omitted ?? "") && !one.connection);
  const contentless = files.filter((path) => {
    const file = sources.get(path);
    return file && file.bodyId === null && file.checksum === null;
  });
  return [...new Set([...valueless.map(({ name }) => name), ...contentless])];
}

/** The bodies of both steps must be loaded. */
export function resultFindings(contrast: Contrast, before: Step, after: Step): Finding[] {
  const { task } = after;
  const inputs = contrast.records.inputs(contrast.after.run, after);
  if (inputs.variables.some(({ omitted }) => omitted === "volatile")) return [];
  const [here, there] = [contrast.after.host.name, contrast.before.host.name];
  const finding = (
    kind: "arguments" | "variable" | "change",
    summary: string,
    values: Changed[],
    weight: number,
  ): Finding[] => [
    {
      id: `${kind} of ${task.key}`,
      cause: { kind: contrast.ofTwoHosts ? "hosts" : kind, summary, link: "", values },
      weight,
      quotes: values.flatMap((change) => wordsIn(change.after ?? "")),
      faint: contrast.ofTwoHosts || (kind === "change" && !values.length),
      mayBeNoise: kind !== "variable",
    },
  ];

  const changes = argumentChanges(contrast, before, after);
  if (changes.length) {
    const lead = contrast.ofTwoHosts ? `From ${there}, which passed, to ${here}, the` : "The";
    return finding(
      "arguments",
      `${lead} arguments of ${quoted(task)} differ: ${listed(changes.map(changeText), 2)}.`,
      changes,
      5,
    );
  }
  if (contrast.ofTwoHosts) return [];
  const [old, now] = [contrast.records.content(before), contrast.records.content(after)];
  const effects = changesIn(
    contrast,
    old,
    now,
    EFFECTS.filter((name) => name in old && name in now),
  );
  const newlyChanged = after.outcome === "changed" && before.outcome === "ok";
  // The checksum of a file with a secret in it is not recorded. Had the file stayed the same, the task would be ok.
  const isRewritten = after.outcome === "changed" && String(now.checksum).startsWith("[redacted:");
  if (!effects.length && !newlyChanged && !isRewritten) return [];
  const effect = effects[0] ? `its ${changeText(effects[0])}` : `it changed ${here}`;
  const unrecorded = unrecordedIn(inputs, contrast.after.run);
  if (unrecorded.length) {
    const summary = `${quoted(task)} read ${listed(unrecorded)}, whose value is not recorded and may have changed: ${effect}.`;
    return finding("variable", summary, effects, 4);
  }
  if (after.outcome !== "changed" || (!effects.length && !newlyChanged)) return [];
  const how = effects[0]
    ? `in another way than before: ${effect}`
    : `though its inputs are the same, and it had nothing to do in run ${contrast.before.run.id}`;
  return finding("change", `${quoted(task)} changed ${here} ${how}.`, effects, 1);
}
