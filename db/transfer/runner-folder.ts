/** ansible-runner's artifact folders. Only the folder is read, and of its `command` file never the environment. */

import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { basename, dirname, join, posix } from "node:path";
import { isObject, type JsonObject, parseJson } from "../model/codec/json.ts";
import { decodeText } from "../model/codec/text.ts";
import { UserError } from "../model/errors.ts";
import type { Draft } from "../model/events/ara-run.ts";
import type { RunOutcome } from "../model/status.ts";
import { writeRun } from "./lines.ts";
import { type JobEvent, printed, RunnerTranslator } from "./runner-events.ts";
import { OmittedData } from "./runner-omitted.ts";
import { derivedUuid, type Part, type Source, utcTime } from "./source.ts";

/** The recap is among the last events, and the playbook's name among the first. */
const NEAR_THE_EDGE = 200;

const textIn = (folder: string, name: string) =>
  readFile(join(folder, name)).then(
    (bytes) => decodeText(bytes).trim(),
    () => "",
  );

function objectIn(text: string): JsonObject | undefined {
  try {
    const value = parseJson(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

const EVENT_TEXTS = ["uuid", "parent_uuid", "created", "stdout"];
const DATA_TEXTS = ["playbook", "host", "task_uuid", "task_action", "start", "end"];

/** Without those of the fields that hold anything but text, which is all that ansible-runner writes there. */
const withTextIn = (object: JsonObject, fields: string[]): JsonObject =>
  Object.fromEntries(
    Object.entries(object).filter(([key, value]) => !fields.includes(key) || typeof value === "string"),
  );

async function eventIn(folder: string, name: string): Promise<JobEvent> {
  const event = objectIn(decodeText(await readFile(join(folder, "job_events", name))));
  if (typeof event?.event !== "string")
    throw new UserError(`it is damaged: job_events/${name} is not one of ansible-runner's events`);
  const data = withTextIn(isObject(event.event_data) ? event.event_data : {}, DATA_TEXTS);
  return { ...withTextIn(event, EVENT_TEXTS), event_data: data } as JobEvent;
}

async function eventNames(folder: string): Promise<string[]> {
  const names = (await readdir(join(folder, "job_events"))).filter((name) => /^\d+-.+(?<!-partial)\.json$/.test(name));
  if (!names.length) throw new UserError("its job_events folder has no events");
  return names.sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
}

async function find(
  folder: string,
  names: string[],
  wanted: (event: JobEvent) => unknown,
): Promise<JobEvent | undefined> {
  for (const name of names.slice(0, NEAR_THE_EDGE)) {
    const event = await eventIn(folder, name);
    if (wanted(event)) return event;
  }
  return undefined;
}

async function startOf(folder: string, at: number, playbook: unknown): Promise<Draft> {
  const command = objectIn(await textIn(folder, "command"));
  const words = Array.isArray(command?.command) ? command.command.filter((word) => typeof word === "string") : [];
  const after = (...flags: string[]) => words.find((_, index) => flags.includes(words[index - 1] ?? "")) ?? null;
  const [check, diff] = [
    ["--check", "-C"],
    ["--diff", "-D"],
  ].map((flags) => words.some((word) => flags.includes(word)));
  const adhoc = playbook === "__adhoc_playbook__" || /(^|\/)ansible$/.test(words[0] ?? "");
  const name = String(playbook ?? words.findLast((word) => /^[^@-].*\.ya?ml$/.test(word)) ?? basename(folder));
  const root = typeof command?.cwd === "string" ? command.cwd : undefined;
  return {
    type: "run.start",
    at,
    source: "runner",
    kind: adhoc ? "adhoc" : "playbook",
    root,
    check_mode: check,
    diff_mode: diff,
    path: adhoc ? `ansible -m ${after("-m") ?? "command"}` : root ? posix.resolve(root, name) : name,
    ansible_version: /\d+\.\d+[\w.]*/.exec(await textIn(folder, "ansible_version.txt"))?.[0],
    arguments: {
      check: Boolean(check),
      diff: Boolean(diff),
      inventory: after("-i"),
      subset: after("--limit", "-l"),
      tags: after("--tags", "-t"),
    },
  };
}

function outcomeOf(status: string, code: number | null, recap: JsonObject | undefined, results: number): RunOutcome {
  if (status === "canceled" || status === "timeout") return "interrupted";
  if (!recap)
    return status === "failed" || code ? "aborted" : status === "successful" || code === 0 ? "completed" : "running";
  const stopped = [recap.failures, recap.dark].some((hosts) => isObject(hosts) && Object.values(hosts).some(Boolean));
  return (code === null ? stopped : code) ? "failed" : results ? "completed" : "no_hosts";
}

async function* linesOf(folder: string): AsyncGenerator<string> {
  const names = await eventNames(folder);
  const first = await eventIn(folder, names[0] ?? "");
  const dated = await find(folder, names, (event) => event.created);
  if (!dated) throw new UserError("none of its events has a time");
  const opening = await find(folder, names, (event) => event.event_data.playbook);
  const restorer = new OmittedData();
  const stats = await find(folder, names.toReversed(), (event) => event.event === "playbook_on_stats");
  const recap = stats && restorer.restore(stats)?.event_data;
  const translator = new RunnerTranslator(utcTime(dated.created), recap);

  async function* drafts(): AsyncGenerator<Draft> {
    yield await startOf(folder, translator.at, opening?.event_data.playbook);
    let error: string | undefined;
    for (const name of names) {
      const event = await eventIn(folder, name);
      if (event.event === "error" || /^(\[ERROR\]|ERROR!)/.test(printed(event))) error = printed(event);
      const restored = restorer.restore(event);
      if (restored) yield* translator.translate(restored);
    }
    if (restorer.lostResults) {
      const message = `ansible-runner omitted the data of ${restorer.lostResults} result(s), and printed no host for them.`;
      yield { type: "notice", at: translator.at, kind: "warning", message };
    }
    const rc = await textIn(folder, "rc");
    const exit_code = /^-?\d{1,4}$/.test(rc) ? Number(rc) : null;
    const outcome = outcomeOf(await textIn(folder, "status"), exit_code, recap, translator.results);
    const artifacts =
      isObject(recap?.artifact_data) && Object.keys(recap.artifact_data).length ? recap.artifact_data : undefined;
    if (outcome !== "running")
      yield {
        type: "run.end",
        at: translator.at,
        outcome,
        exit_code,
        stats: artifacts,
        error: outcome === "aborted" ? error : null,
      };
  }
  yield* writeRun(derivedUuid("runner", String(first.uuid)), drafts());
}

/** `path` is one job's folder or its job_events, the `artifacts` folder, or the private data folder above that. */
export async function runnerFolder(path: string): Promise<Source> {
  const isJob = (folder: string) => existsSync(join(folder, "job_events"));
  const top =
    basename(path) === "job_events"
      ? dirname(path)
      : existsSync(join(path, "artifacts"))
        ? join(path, "artifacts")
        : path;
  const folders = isJob(top)
    ? [top]
    : (await readdir(top))
        .sort()
        .map((name) => join(top, name))
        .filter(isJob);
  if (!folders.length) {
    const inside = ["ansible.sqlite", "server/ansible.sqlite", "events.jsonl"].find((name) =>
      existsSync(join(path, name)),
    );
    throw new UserError(
      `it is a folder with no job_events of ansible-runner in it${inside ? `. Did you mean ${join(path, inside)}?` : ""}`,
    );
  }
  return {
    total: folders.length,
    parts: folders.map((folder): Part => ({ name: folder, lines: () => linesOf(folder) })),
  };
}
