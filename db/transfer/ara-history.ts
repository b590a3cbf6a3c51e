/** ARA's history as events, whether it comes from ARA's database file or from its API. */

import { isObject, type Json } from "../model/codec/json.ts";
import { groupBy } from "../model/collections.ts";
import { noticesOf } from "../model/content.ts";
import {
  type Draft,
  kindOfPath,
  modesOf,
  noticesOfTask,
  recordTypeOf,
  type TaskNotices,
} from "../model/events/ara-run.ts";
import { RESULT_STATUSES, type RecapCount, RUN_STATUSES } from "../model/status.ts";
import { isFinished } from "./import.ts";
import { writeRun } from "./lines.ts";
import { derivedUuid, type Part, utcTime } from "./source.ts";

interface Span {
  id: number;
  status: string;
  started: string;
  ended: string | null;
}

type Text = string | null | undefined;

/** The fields have the names of ARA's API. Those that are optional came after 1.5.8. */
export interface AraPlaybook extends Span, Record<"name" | "controller" | "user", Text> {
  path: string;
  arguments: Json;
  labels: { name: string }[];
  ansible_version: Text;
  client_version: Text;
  server_version: Text;
  python_version: Text;
}

export interface AraRows {
  files: { id: number; path: string; content: string };
  hosts: { id: number; name: string; facts: Json } & Record<
    "ok" | "changed" | "failed" | "skipped" | "unreachable",
    number
  >;
  plays: Span & { name: Text; uuid: Text };
  tasks: Span &
    TaskNotices & {
      name: Text;
      uuid: Text;
      action: string;
      lineno: number;
      tags: Json;
      handler: boolean;
      play: number;
      file: number;
    };
  results: Span & {
    task: number;
    host: number;
    delegated_to?: number[];
    changed: boolean;
    ignore_errors: boolean;
    content: Json;
  };
  /** The results whose status is "failed", without their content. */
  failures: { id: number; host: number; ignore_errors: boolean };
  records: { key: string; value: Json; type: string };
}

interface ImportedHost {
  host: string;
  /** Undefined when ARA's counts are all zero, as in a run that was cut short. Its results then give better ones. */
  recap?: Record<RecapCount, number>;
}

/** The rows of one playbook, by id. */
export type AraReader = <Name extends keyof AraRows>(resource: Name) => AsyncIterable<AraRows[Name]>;

const statusOf = (status: string) => RUN_STATUSES.find((known) => known === status) ?? "unknown";
const dashed = (uuid: Text) => uuid?.replace(/^(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})$/, "$1-$2-$3-$4-$5");

/** ARA's API shows "changed" and "ignored" where its database has "ok" and "failed". */
const resultStatusOf = (status: string) =>
  status === "changed"
    ? "ok"
    : status === "ignored"
      ? "failed"
      : (RESULT_STATUSES.find((known) => known === status) ?? "unknown");

/** ARA's rows belong to a playbook by their own column, so a damaged one can name a host or task that is not there. */
class Numbers extends Map<number, number> {
  of(id: number): number {
    return this.get(id) ?? this.set(id, this.size + 1).size;
  }
}

/**
 * ARA does not record a rescue, but Ansible's recap leaves rescued failures out. So a host's failures beyond its count
 * were rescued, and they are its earliest: one that is not rescued ends the host's play. Returns their ids.
 */
async function rescuedFailures(read: AraReader, hosts: Map<number, ImportedHost>): Promise<Set<number>> {
  const failures: AraRows["failures"][] = [];
  for await (const row of read("failures")) if (!row.ignore_errors) failures.push(row);
  const rescued = new Set<number>();
  for (const [id, ofHost] of groupBy(failures, ({ host }) => host)) {
    const recap = hosts.get(id)?.recap;
    if (!recap) continue;
    recap.rescued = Math.max(0, ofHost.length - recap.failed);
    for (const failure of ofHost.slice(0, recap.rescued)) rescued.add(failure.id);
  }
  return rescued;
}

async function* draftsOf(playbook: AraPlaybook, read: AraReader): AsyncGenerator<Draft> {
  const { id: _id, status: _status, started, ended, labels, ...details } = playbook;
  const at = utcTime(started);
  const described = { source: "ara", kind: kindOfPath(details.path), labels: labels.map(({ name }) => name) };
  yield { type: "run.start", at, ...details, ...modesOf(details.arguments), ...described };

  const paths = new Map<number, string>();
  for await (const { id, path, content } of read("files")) {
    paths.set(id, path);
    yield { type: "file", at, path, content };
  }
  const hosts = new Map<number, ImportedHost>();
  for await (const { id, name: host, facts, ok, changed, failed, skipped, unreachable } of read("hosts")) {
    const recap = { ok, changed, failed, skipped, unreachable, ignored: 0, rescued: 0 };
    hosts.set(id, { host, recap: Object.values(recap).some(Boolean) ? recap : undefined });
    yield { type: "host", at, host, facts: isObject(facts) && !Object.keys(facts).length ? undefined : facts };
  }

  const plays = new Numbers();
  const tasks = new Numbers();
  const ends: Draft[] = [];
  const isOpen = (row: Span) => row.status === "running" && !row.ended;
  const endOf = (row: Span) => ({ at: utcTime(row.ended ?? row.started), status: statusOf(row.status) });
  for await (const row of read("plays")) {
    const play = plays.of(row.id);
    yield { type: "play.start", at: utcTime(row.started), play, uuid: dashed(row.uuid), name: row.name ?? "" };
    if (!isOpen(row)) ends.push({ type: "play.end", play, ...endOf(row) });
  }
  const announced = new Map<string, Draft>();
  for await (const row of read("tasks")) {
    const place = { at: utcTime(row.started), task: tasks.of(row.id) };
    yield {
      type: "task.start",
      ...place,
      play: plays.of(row.play),
      uuid: dashed(row.uuid),
      name: row.name ?? "",
      action: row.action,
      file: paths.get(row.file),
      line: Math.max(0, row.lineno),
      handler: Boolean(row.handler),
      tags: Array.isArray(row.tags) ? row.tags.map(String) : [],
    };
    for (const notice of noticesOfTask(row))
      announced.set(`${place.task} ${notice.kind} ${notice.message}`, { ...notice, ...place });
    if (!isOpen(row)) ends.push({ type: "task.end", task: place.task, ...endOf(row) });
  }

  const rescued = await rescuedFailures(read, hosts);
  for await (const row of read("results")) {
    const task = tasks.of(row.task);
    const host = hosts.get(row.host);
    const status = resultStatusOf(row.status);
    // ARA copies to a task what its results carry.
    if (announced.size)
      for (const { kind, message } of noticesOf(row.content)) announced.delete(`${task} ${kind} ${message}`);
    if (host?.recap && row.ignore_errors && (status === "failed" || status === "unreachable")) host.recap.ignored++;
    yield {
      type: "result",
      at: utcTime(row.ended ?? row.started),
      started: utcTime(row.started),
      task,
      status,
      changed: Boolean(row.changed),
      ignored: Boolean(row.ignore_errors),
      content: row.content,
      rescued: rescued.has(row.id),
      host: host?.host ?? `(host ${row.host})`,
      delegated_to: row.delegated_to?.flatMap((id) => hosts.get(id)?.host ?? []),
    };
  }
  for await (const { key, value, type } of read("records"))
    yield { type: "record", at, key, value, record_type: recordTypeOf(type, value) };
  for (const { host, recap } of hosts.values()) if (recap) yield { type: "host", at, host, recap };
  yield* announced.values();
  yield* ends;
  const outcome = statusOf(playbook.status);
  if (outcome !== "running") yield { type: "run.end", at: utcTime(ended ?? started), outcome };
}

export function araPart(
  playbook: () => AraPlaybook,
  identity: Pick<AraPlaybook, "id" | "started" | "path" | "status">,
  read: AraReader,
): Part {
  const { id, started, path, status } = identity;
  const uuid = derivedUuid("ara", id, utcTime(started), path);
  return {
    name: `ARA's playbook ${id} (${path})`,
    run: { uuid, finished: isFinished(status) },
    lines: () => writeRun(uuid, draftsOf(playbook(), read), { id }),
  };
}
