/** All that differs between two results of one task. */
import { messageOfResult, shorten } from "../../model/content.ts";
import type { RunInputs } from "../../model/inputs.ts";
import type { Finding } from "../../model/why/cause.ts";
import { editBetween } from "../../model/why/edits.ts";
import { commitFindings } from "./commit-findings.ts";
import type { Contrast, Pair } from "./contrast.ts";
import type { Step } from "./records.ts";
import { argumentChanges, resultFindings } from "./result-findings.ts";
import { fileFindings, fileLink, keywordEdits, missingFiles, taskEdit } from "./source-findings.ts";
import { pairVariables, variableFindings } from "./variable-findings.ts";
import { brief, quoted } from "./words.ts";

const MAX_EFFECTS = 3;

function versionFindings(contrast: Contrast, step: Step, kind: "collection" | "role", names: string[]): Finding[] {
  const versions = (inputs: RunInputs) => new Map(Object.entries(inputs[`${kind}s`]));
  const [old, now] = [versions(contrast.before.run.inputs), versions(contrast.after.run.inputs)];
  return names.flatMap((name) => {
    const [before, after] = [old.get(name), now.get(name)];
    if (!before || !after || before === after) return [];
    const summary = `The ${kind} ${name}, which ${quoted(step.task)} uses, went from version ${before} to ${after}.`;
    const cause = { kind, summary, link: contrast.link, values: [{ name, before, after }] };
    return [{ id: `${kind} ${name}`, cause, weight: kind === "role" ? 9 : 6, quotes: [name] }];
  });
}

/** For a task that the other side skipped or did not have. */
function newlyRuns(contrast: Contrast, { before, after }: Pair): Finding {
  const { task } = after;
  const [here, there] = [contrast.after.host.name, contrast.before.host.name];
  const condition = before && contrast.records.inputs(contrast.before.run, before).false_condition;
  const source = before ? undefined : contrast.source(task);
  const file = contrast.files.get(task.file?.relativePath ?? "");
  const isAdded = source !== undefined && !contrast.records.text(file?.before)?.includes(source);
  const joined = contrast.after.host.groups?.filter(
    (group) => !(contrast.before.host.groups ?? [group]).includes(group),
  );
  const isRescuing = contrast.pairs.some(
    (pair) => pair.after.outcome === "rescued" && pair.after.started < after.started,
  );
  const ranElsewhere = contrast.before.steps.some((step) => step.task.play === task.play);
  const group =
    !before && !ranElsewhere && joined?.length
      ? `, ${contrast.ofTwoHosts ? "which is in" : "which joined"} the group ${joined.join(", ")}`
      : "";
  const because = condition ? `, where its condition "${brief(condition)}" was false` : "";
  const place = task.file ? ` (${task.file.relativePath}${task.line ? `:${task.line}` : ""})` : "";
  const summary = contrast.ofTwoHosts
    ? `The task ${quoted(task)} ran on ${here}${group}${group && ","} and not on ${there}, which passed${because}.`
    : isAdded
      ? `The task ${quoted(task)} was added${place}.`
      : `The task ${quoted(task)}${place} newly runs on ${here}${group}: it did not in run ${contrast.before.run.id}${because}.`;
  return {
    id: `runs ${task.key}`,
    cause: {
      kind: group ? "group" : contrast.ofTwoHosts ? "hosts" : "task_runs",
      summary,
      link: isAdded && task.file ? fileLink(task.file, task.line) : "",
      file: task.file?.relativePath ?? null,
      line: task.line,
      diff: isAdded ? editBetween("", source, [1, task.line ?? 1]).diff : null,
    },
    // What made its condition true says more.
    weight: before ? 2 : 8,
    quotes: [],
    // A handler runs because of a change, and a rescue section because of a failure. Those are the causes.
    faint: (task.handler || isRescuing) && !isAdded,
  };
}

/** For a task whose error did not stop the host, and which passed on the other side. */
function newlyFails(contrast: Contrast, before: Step, after: Step): Finding[] {
  if (!["ignored", "rescued"].includes(after.outcome) || !["ok", "changed"].includes(before.outcome)) return [];
  const message = messageOfResult(contrast.records.content(after)).replace(/\s+/g, " ");
  const summary = `The task ${quoted(after.task)} failed first, and was ${after.outcome}: "${shorten(message, 200)}".`;
  return [{ id: `fails ${after.task.key}`, cause: { kind: "change", summary, link: "" }, weight: 0, quotes: [] }];
}

/** For a task that ran on the other side, and here was skipped or is not there. */
export function noLongerRuns(contrast: Contrast, before: Step, after?: Step): Finding {
  const { task } = before;
  const condition = after && contrast.records.inputs(contrast.after.run, after).false_condition;
  const [source, file] = [contrast.source(task), contrast.files.get(task.file?.relativePath ?? "")];
  const isRemoved = !after && source !== undefined && !contrast.records.text(file?.after)?.includes(source);
  const [here, there] = [contrast.after.host.name, contrast.before.host.name];
  const because = condition ? `: its condition "${brief(condition)}" is false` : "";
  const what = contrast.ofTwoHosts ? `ran on ${there}, which passed, and not on ${here}` : `no longer runs on ${here}`;
  return {
    id: `gone ${task.key}`,
    cause: {
      kind: contrast.ofTwoHosts ? "hosts" : "task_gone",
      summary: `The task ${quoted(task)} ${isRemoved ? `was removed from ${task.file?.relativePath}` : what}${because}.`,
      link: `/results/${(after ?? before).id}`,
      task: task.name,
      file: task.file?.relativePath ?? null,
      diff: isRemoved ? editBetween(source, "", [task.line ?? 1, 1]).diff : null,
    },
    weight: 2,
    quotes: [],
    faint: task.handler,
  };
}

/** In the variables and files that both results used. */
function inputFindings(contrast: Contrast, before: Step, after: Step): Finding[] {
  if (before.inputsId === after.inputsId && !contrast.files.size) return [];
  const old = contrast.records.inputs(contrast.before.run, before);
  const now = contrast.records.inputs(contrast.after.run, after);
  const turn =
    before.outcome === "skipped" ? "newly runs and " : after.outcome === "skipped" ? "is now skipped and " : "";
  const readBy = `${quoted(after.task)} ${contrast.ofTwoHosts ? "" : turn}read`;
  const pairs = pairVariables(old.variables, now.variables).filter((one) => !one.after?.connection);
  const missing = missingFiles(contrast, after, old.files, now.files);
  const files = missing.length ? missing : fileFindings(contrast, after.task, old.files, now.files);
  return [...variableFindings(contrast, pairs, readBy), ...files];
}

/** The bodies of both steps must be loaded if `inDepth`, which is for tasks that stand close to the failure. */
export function stepFindings(contrast: Contrast, pair: Pair, { inDepth }: { inDepth: boolean }): Finding[] {
  const { before, after } = pair;
  const { task } = after;
  const [ranBefore, runsNow] = [before !== undefined && before.outcome !== "skipped", after.outcome !== "skipped"];
  if (!ranBefore && !runsNow) return [];

  const findings: Finding[] = [];
  if (!ranBefore) findings.push(newlyRuns(contrast, pair));
  if (before && !runsNow) findings.push(noLongerRuns(contrast, before, after));
  if (before) findings.push(...taskEdit(contrast, before.task, task), ...inputFindings(contrast, before, after));
  if (before && inDepth) findings.push(...keywordEdits(contrast, before.task, task));
  if (runsNow && contrast.before.run !== contrast.after.run) {
    const hasCollections = Object.keys(contrast.after.run.inputs.collections).length > 0;
    const collections = hasCollections ? contrast.records.inputs(contrast.after.run, after).collections : [];
    findings.push(...versionFindings(contrast, after, "collection", collections));
    findings.push(...versionFindings(contrast, after, "role", task.role ? [task.role] : []));
    if (inDepth) findings.push(...commitFindings(contrast, after));
  }
  const isCompared = before && ranBefore && runsNow && inDepth;
  if (isCompared && !findings.length) findings.push(...resultFindings(contrast, before, after));
  if (isCompared) findings.push(...newlyFails(contrast, before, after));

  // What a difference did to the arguments is evidence too.
  const changes = isCompared && findings.length ? argumentChanges(contrast, before, after) : [];
  const effects = changes.slice(0, MAX_EFFECTS).map((change) => ({ ...change, name: `argument ${change.name}` }));
  return findings.map((finding) => {
    const link = finding.cause.link || `/results/${after.id}`;
    const values = [...(finding.cause.values ?? []), ...(finding.id.startsWith("arguments") ? [] : effects)];
    return { ...finding, cause: { task: task.name, result_id: after.id, ...finding.cause, link, values } };
  });
}
