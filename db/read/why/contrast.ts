/** Two trails side by side: one to explain, and one that went differently. */

import type { Json } from "../../model/codec/json.ts";
import { stringifyJson } from "../../model/codec/json.ts";
import { escapeRegExp } from "../../model/codec/text.ts";
import { groupBy } from "../../model/collections.ts";
import { rootOf } from "../../model/key.ts";
import { blockAt, essenceOf } from "../../model/why/edits.ts";
import type { Records, Run, SourceFile, Step, Task, Trail } from "./records.ts";

export interface ChangedFile {
  before: SourceFile;
  after: SourceFile;
}

export interface Pair {
  before: Step | undefined;
  after: Step;
}

const TEMPORARY = /(ansible[-.](tmp-|local-)?|\/tmp\/tmp\.?)[\w.-]{6,}/g;
const TIMESTAMP = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d[.\d]*/g;

export function filesDiffer(before: SourceFile, after: SourceFile): boolean {
  // An earlier release, or `no_log`, may have left one side unrecorded.
  const both = (field: "bodyId" | "checksum" | "size") => before[field] !== null && after[field] !== null;
  const areKnown = [before, after].every((file) => (file.bodyId ?? file.checksum ?? file.size) !== null);
  const fields = (["checksum", "bodyId", "size"] as const).filter(both);
  return fields.length ? fields.some((field) => before[field] !== after[field]) : areKnown;
}

/** The files that both runs recorded and that differ, by path, with their texts ready. */
export async function changedFiles(records: Records, before: Run, after: Run): Promise<Map<string, ChangedFile>> {
  const changed = new Map<string, ChangedFile>();
  for (const [path, now] of before.id === after.id ? [] : after.sources) {
    const old = before.sources.get(path);
    if (old && filesDiffer(old, now)) changed.set(path, { before: old, after: now });
  }
  await records.load([...changed.values()].flatMap((file) => [file.before.bodyId, file.after.bodyId]));
  return changed;
}

export class Contrast {
  /** The steps of `after` up to the last one that counts, each with its like in `before`. */
  readonly pairs: Pair[];
  /** The steps of `before` that have no like, up to the same point. */
  readonly gone: Step[];
  private readonly masks: Map<Trail, [RegExp, string][]>;

  private constructor(
    readonly records: Records,
    readonly before: Trail,
    readonly after: Trail,
    readonly files: Map<string, ChangedFile>,
    last: Step,
  ) {
    const left = new Set(before.steps);
    this.pairs = after.steps
      .slice(0, after.steps.indexOf(last) + 1)
      .map((step) => ({ before: undefined, after: step }));
    // A renamed task has another key, so what is left is matched by its text, and then by its module.
    const likenesses = [
      ({ key }: Task) => key,
      (task: Task) => task.file && `${task.file.relativePath} ${this.essence(task) ?? task.line}`,
      (task: Task) => task.file && this.files.has(task.file.relativePath) && `${task.file.relativePath} ${task.action}`,
    ];
    const keysAfter = new Set([...after.run.taskById.values()].map(({ key }) => key));
    for (const [round, likeness] of likenesses.entries()) {
      const free = [...left].filter(({ task }) => !round || (!keysAfter.has(task.key) && !this.isStillWritten(task)));
      const waiting = groupBy(free, ({ task }) => likeness(task));
      for (const pair of waiting.size ? this.pairs.filter((one) => !one.before) : []) {
        const like = likeness(pair.after.task);
        pair.before = like ? waiting.get(like)?.shift() : undefined;
        if (pair.before) left.delete(pair.before);
      }
    }
    const reached = before.steps.findLastIndex((step) => !left.has(step));
    this.gone = before.steps.slice(0, reached + 1).filter((step) => left.has(step));
    this.masks = new Map([before, after].map((trail) => [trail, this.masksOf(trail)]));
  }

  static async of(records: Records, before: Trail, after: Trail, last: Step): Promise<Contrast> {
    return new Contrast(records, before, after, await changedFiles(records, before.run, after.run), last);
  }

  /** Whether the two are of different hosts, and not of one host at two times. */
  get ofTwoHosts(): boolean {
    return this.before.host.name !== this.after.host.name;
  }

  /** A task's lines, if its file differs between the two runs. */
  source({ file, line }: Task): string | undefined {
    const text = file && line && this.files.has(file.relativePath) ? this.records.text(file) : undefined;
    return text && line ? blockAt(text, line) : undefined;
  }

  private essence(task: Task): string | undefined {
    const source = this.source(task);
    return source && essenceOf(source);
  }

  /** For a task of `before` that the other run did not get to. It has not been renamed. */
  private isStillWritten(task: Task): boolean {
    const [source, file] = [this.source(task), this.files.get(task.file?.relativePath ?? "")];
    return Boolean(source && !source.includes("{{") && this.records.text(file?.after)?.includes(source));
  }

  private masksOf({ run, host }: Trail): [RegExp, string][] {
    const own = (text: string) => new RegExp(`(?<![a-zA-Z\\d])${escapeRegExp(text)}(?![a-zA-Z\\d])`, "g");
    const names = this.ofTwoHosts ? [host.name, host.name.replace(/^([a-z][^.]*)\..*/i, "$1")].filter(Boolean) : [];
    return [
      [new RegExp(escapeRegExp(rootOf(run)), "g"), "<root>"],
      ...names.map((name): [RegExp, string] => [own(name), "<host>"]),
      [TEMPORARY, "<temporary>"],
      [TIMESTAMP, "<time>"],
    ];
  }

  /** A value without what differs between checkouts, hosts and moments. */
  comparable(trail: Trail, value: Json | undefined): string | undefined {
    if (value === undefined) return undefined;
    const masks = this.masks.get(trail) ?? [];
    return masks.reduce((text, [pattern, mask]) => text.replace(pattern, mask), stringifyJson(value));
  }

  isSame(before: Json | undefined, after: Json | undefined): boolean {
    if (stringifyJson(before ?? null) === stringifyJson(after ?? null)) return true;
    return this.comparable(this.before, before) === this.comparable(this.after, after);
  }

  /** Where a reader sees both sides. */
  get link(): string {
    const [before, after] = [this.before.run.id, this.after.run.id];
    return before === after ? `/playbooks/${after}/grid` : `/compare?a=${before}&b=${after}`;
  }
}
