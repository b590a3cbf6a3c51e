/** The stored runs that one explanation looks at. Each part is read once. */
import { eq } from "drizzle-orm";
import { openBody, readBodies, unlessDamaged } from "../../bodies.ts";
import { prepared } from "../../engine/prepared.ts";
import type { Reader, Row } from "../../engine/store.ts";
import { isObject, type Json, type JsonObject } from "../../model/codec/json.ts";
import { byId, pick } from "../../model/collections.ts";
import { messageOfResult } from "../../model/content.ts";
import { only, UserError } from "../../model/errors.ts";
import type { ResultInputs, RunInputs } from "../../model/inputs.ts";
import type { ResultOutcome } from "../../model/status.ts";
import { type Edit, editBetween } from "../../model/why/edits.ts";
import { type Outline, outlineOf } from "../../model/why/keywords.ts";
import { files, hosts, playbooks, plays, results, tasks } from "../../schema/index.ts";
import { inputsOfRun, openInputs } from "../inputs.ts";

export type SourceFile = Row<typeof files>;
export type Task = Pick<Row<typeof tasks>, "id" | "key" | "name" | "action" | "role" | "line" | "handler"> & {
  file: SourceFile | undefined;
  play: string;
};

export interface Run extends Row<typeof playbooks> {
  /** By relative path. */
  sources: Map<string, SourceFile>;
  taskById: Map<number, Task>;
  inputs: RunInputs;
}

/** One result of a host. */
export interface Step {
  id: number;
  task: Task;
  outcome: ResultOutcome;
  changed: boolean;
  started: number;
  bodyId: number;
  inputsId: number | null;
}

/** A host's way through a run. */
export interface Trail {
  run: Run;
  host: { id: number; key: number; name: string; groups: string[] | null };
  steps: Step[];
}

export const hasInputs = ({ steps }: Trail): boolean => steps.some(({ inputsId }) => inputsId !== null);

const runRow = prepared(({ db }, id) => db.select().from(playbooks).where(eq(playbooks.id, id)));

const filesOfRun = prepared(({ db }, id) => db.select().from(files).where(eq(files.playbookId, id)));

const tasksOfRun = prepared(({ db }, id) =>
  db
    .select({ ...pick(tasks, ["id", "key", "name", "action", "role", "line", "handler", "fileId"]), play: plays.name })
    .from(tasks)
    .innerJoin(plays, eq(plays.id, tasks.playId))
    .where(eq(tasks.playbookId, id)),
);

const hostRow = prepared(({ db }, id) =>
  db
    .select(pick(hosts, ["id", "key", "name", "groups", "playbookId"]))
    .from(hosts)
    .where(eq(hosts.id, id)),
);

const resultsOfHost = prepared(({ db }, id) =>
  db
    .select(pick(results, ["id", "taskId", "outcome", "changed", "started", "bodyId", "inputsId"]))
    .from(results)
    .where(eq(results.hostId, id)),
);

function cached<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key) as Value;
}

export class Records {
  private readonly runs = new Map<number, Promise<Run>>();
  private readonly trails = new Map<number, Promise<Trail>>();
  private readonly data = new Map<number | null | undefined, Buffer>();
  private readonly opened = new Map<string, ResultInputs>();
  private readonly values = new Map<number, Json | undefined>();
  private readonly edits = new Map<string, Edit>();
  private readonly outlines = new Map<string, Outline>();

  constructor(readonly reader: Reader) {}

  private async loadRun(id: number): Promise<Run> {
    const { reader } = this;
    const [row] = await runRow(reader, id);
    if (!row) throw new UserError(`There is no playbook ${id}.`, 404);
    const [sources, own, inputs] = await Promise.all([
      filesOfRun(reader, id),
      tasksOfRun(reader, id),
      inputsOfRun(reader, id),
    ]);
    const fileById = byId(sources);
    return {
      ...row,
      inputs,
      sources: new Map(sources.map((file) => [file.relativePath, file])),
      taskById: byId(own.map(({ fileId, ...task }) => ({ ...task, file: fileById.get(fileId ?? 0) }))),
    };
  }

  run(id: number): Promise<Run> {
    return cached(this.runs, id, () => this.loadRun(id));
  }

  private async loadTrail(hostId: number): Promise<Trail> {
    const [found, rows] = await Promise.all([hostRow(this.reader, hostId), resultsOfHost(this.reader, hostId)]);
    const { playbookId, ...host } = only(found);
    const run = await this.run(playbookId);
    const steps = rows
      .sort((a, b) => a.started - b.started || a.id - b.id)
      .flatMap(({ taskId, ...step }) => {
        const task = run.taskById.get(taskId);
        return task ? [{ ...step, task }] : [];
      });
    await this.load(steps.map(({ inputsId }) => inputsId));
    return { run, host, steps };
  }

  trail(hostId: number): Promise<Trail> {
    return cached(this.trails, hostId, () => this.loadTrail(hostId));
  }

  /** Makes bodies ready for the methods below. A trail's inputs are so already. */
  async load(ids: (number | null | undefined)[]): Promise<void> {
    const missing = ids.flatMap((id) => (id && !this.data.has(id) ? [id] : []));
    for (const [id, data] of await readBodies(this.reader, missing)) this.data.set(id, data);
  }

  inputs(run: { path: string; root: string | null }, { inputsId }: { inputsId: number | null }): ResultInputs {
    return cached(this.opened, `${inputsId} ${run.root}`, () => openInputs(this.data.get(inputsId), run));
  }

  /** Undefined for a body that is not loaded, or is damaged. */
  private open(id: number | null | undefined): Json | undefined {
    const data = this.data.get(id);
    return data && cached(this.values, id ?? 0, () => unlessDamaged(() => openBody(data)));
  }

  /** Without its volatile fields. */
  content({ bodyId }: { bodyId: number }): JsonObject {
    const content = this.open(bodyId);
    return isObject(content) ? content : {};
  }

  /** Empty for a step that did not fail. */
  error(step: Step): string {
    return ["failed", "ignored", "rescued"].includes(step.outcome) ? messageOfResult(this.content(step)) : "";
  }

  text(file: SourceFile | undefined): string | undefined {
    const text = this.open(file?.bodyId);
    return typeof text === "string" ? text : undefined;
  }

  /** Undefined unless both texts are there, and differ. */
  edit({ before, after }: { before: SourceFile; after: SourceFile }): Edit | undefined {
    const [old, now] = [this.text(before), this.text(after)];
    if (old === undefined || now === undefined || old === now) return undefined;
    return cached(this.edits, `${before.bodyId} ${after.bodyId}`, () => editBetween(old, now));
  }

  outline(text: string): Outline {
    return cached(this.outlines, text, () => outlineOf(text));
  }
}
