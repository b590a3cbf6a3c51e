/** Edits to a task, to what it inherits, and to the templates and files that it uses. */
import { posix } from "node:path";
import type { Finding } from "../../model/why/cause.ts";
import { editBetween, essenceOf } from "../../model/why/edits.ts";
import { keywordsAround, keywordsOfPlay } from "../../model/why/keywords.ts";
import { isQuoted } from "../../model/why/relevance.ts";
import type { Contrast } from "./contrast.ts";
import type { SourceFile, Step, Task } from "./records.ts";
import { changesBetween, changeText, listed, quoted } from "./words.ts";

const HAS_PLAY = /\bhosts["']?:/;

export const fileLink = ({ id }: SourceFile, line: number | null): string =>
  `/files/${id}${line ? `?line=${line}#L${line}` : ""}`;

export function taskEdit(contrast: Contrast, before: Task, after: Task): Finding[] {
  const [old, now] = [contrast.source(before), contrast.source(after)];
  // A playbook in JSON can be one line, which is no single task.
  if (!old || !now || !after.file || essenceOf(old) === essenceOf(now) || now.startsWith("[")) return [];
  const edit = editBetween(old, now, [before.line ?? 1, after.line ?? 1]);
  const file = after.file.relativePath;
  const summary = `The task ${quoted(after)} was edited in ${file}${edit.gist && `: ${edit.gist}`}.`;
  const cause = {
    kind: "task",
    summary,
    link: fileLink(after.file, edit.line),
    file,
    line: edit.line,
    diff: edit.diff,
  } as const;
  return [{ id: `task ${after.key}`, cause, weight: 8, quotes: edit.words }];
}

/** The task's own file, and each playbook that changed, since its play may be in an imported one. */
export function keywordEdits(contrast: Contrast, before: Task, after: Task): Finding[] {
  const { records } = contrast;
  return [...contrast.files].flatMap(([path, file]): Finding[] => {
    const [old, now] = [records.text(file.before), records.text(file.after)];
    if (!old || !now || (path !== after.file?.relativePath && !HAS_PLAY.test(now))) return [];
    const edit = records.edit(file);
    if (!edit || edit.onlyComments) return [];
    const keywords = (text: string, task: Task) =>
      task.file?.relativePath === path
        ? keywordsAround(records.outline(text), task.line ?? 0)
        : keywordsOfPlay(records.outline(text), task.play, task.role);
    const values = changesBetween(keywords(old, before), keywords(now, after));
    if (!values.length) return [];
    const summary = `The play or block around ${quoted(after)} was edited in ${path}: ${listed(values.map(changeText), 2)}.`;
    const cause = {
      kind: "task",
      summary,
      link: fileLink(file.after, edit.line),
      file: path,
      diff: edit.diff,
      values,
    } as const;
    return [{ id: `keywords ${path}`, cause, weight: 6, quotes: edit.words }];
  });
}

/** `usedBy` is such as `, which "Write app.conf" uses,`. */
export function fileEdit(
  contrast: Pick<Contrast, "files" | "records" | "link">,
  path: string,
  usedBy: string,
  isTemplate: boolean,
): Finding[] {
  const file = contrast.files.get(path);
  if (!file) return [];
  const edit = contrast.records.edit(file);
  const isEncrypted = Boolean(contrast.records.text(file.after) && file.after.checksum);
  const kind = isTemplate || path.endsWith(".j2") ? "template" : "file";
  const sizes = file.before.size !== file.after.size && file.before.size !== null && file.after.size !== null;
  const how = edit?.gist ? `: ${edit.gist}` : sizes ? ` from ${file.before.size} to ${file.after.size} bytes` : "";
  const summary = `The ${isEncrypted ? "encrypted " : ""}${kind} ${path}${usedBy} ${edit ? "was edited" : "changed"}${how}.`;
  const line = edit?.line ?? null;
  return [
    {
      id: `file ${path}`,
      cause: {
        kind,
        summary,
        link: edit ? fileLink(file.after, line) : contrast.link,
        file: path,
        line,
        diff: edit?.diff ?? null,
      },
      weight: 7,
      quotes: [posix.basename(path), posix.basename(path, ".j2"), ...(edit?.words ?? [])],
      faint: edit?.onlyComments,
    },
  ];
}

/** Files that the task used on the other side, and that its error now names in place of using them. */
export function missingFiles(contrast: Contrast, step: Step, before: string[], after: string[]): Finding[] {
  const error = contrast.records.error(step);
  const isMissing = (path: string) => !contrast.after.run.sources.has(path) && isQuoted(error, [posix.basename(path)]);
  return before
    .filter((path) => !after.includes(path) && isMissing(path))
    .map((path) => {
      const summary = `The file ${path}, which ${quoted(step.task)} used in run ${contrast.before.run.id}, was not found.`;
      const cause = { kind: path.endsWith(".j2") ? "template" : "file", summary, link: "", file: path } as const;
      return { id: `file ${path}`, cause, weight: 7, quotes: [posix.basename(path)] };
    });
}

/** The files of one task, on each side. */
export function fileFindings(contrast: Contrast, task: Task, before: string[], after: string[]): Finding[] {
  const isTemplate = task.action.endsWith("template");
  const edits = after.flatMap((path) => fileEdit(contrast, path, `, which ${quoted(task)} uses,`, isTemplate));
  // Ansible's own process may have loaded a plugin in one run, and the task's worker in the other.
  const only = (own: string[], others: string[]) =>
    own.filter((path) => !others.includes(path) && !path.endsWith(".py"));
  const [added, removed] = [only(after, before), only(before, after)];
  if (!before.length || !after.length || !(added.length + removed.length)) return edits;
  const uses = contrast.ofTwoHosts ? `on ${contrast.after.host.name} uses` : "now uses";
  const what = added.length
    ? `${uses} ${listed(added)}${removed.length ? ` in place of ${listed(removed)}` : ""}`
    : `no longer uses ${listed(removed)}`;
  const file = contrast.after.run.sources.get(added[0] ?? "");
  const text = contrast.records.text(file);
  const cause = {
    kind: isTemplate ? "template" : "file",
    summary: `${quoted(task)} ${what}.`,
    link: file ? fileLink(file, null) : "",
    file: added[0] ?? removed[0] ?? null,
    diff: text ? editBetween("", text).diff : null,
  } as const;
  return [...edits, { id: `uses ${task.key}`, cause, weight: 3, quotes: added.map((path) => posix.basename(path)) }];
}
