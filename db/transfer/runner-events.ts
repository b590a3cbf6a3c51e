/** ansible-runner's job events as Playtrail's. */
import { stripVTControlCharacters } from "node:util";
import { isObject, type Json, type JsonObject } from "../model/codec/json.ts";
import { loopItems } from "../model/content.ts";
import type { Draft } from "../model/events/ara-run.ts";
import type { ResultStatus } from "../model/status.ts";
import { utcTime } from "./source.ts";

export interface JobEvent {
  event: string;
  uuid: string;
  parent_uuid?: string;
  created?: string;
  stdout?: string;
  event_data: JsonObject;
}

const STATUSES = new Map<string, ResultStatus>(
  (["ok", "failed", "skipped", "unreachable"] as const).map((status) => [`runner_on_${status}`, status]),
);

const textOf = (value: Json | undefined): string | undefined => (typeof value === "string" ? value : undefined);
export const printed = ({ stdout = "" }: JobEvent): string =>
  stripVTControlCharacters(stdout).replaceAll("\r", "").trim();

/** Without Ansible's own keys, as Playtrail's callback records it. */
function contentOf(result: Json | undefined): JsonObject {
  if (!isObject(result)) return {};
  if (result._ansible_no_log) return { censored: "[redacted:no_log]", changed: result.changed === true };
  const isLabel = (key: string) =>
    key === "_ansible_item_label" && result[key] !== result[textOf(result.ansible_loop_var) ?? ""];
  const content = Object.fromEntries(
    Object.entries(result).filter(([key]) => !key.startsWith("_ansible_") || isLabel(key)),
  );
  const items = loopItems(result);
  return items ? { ...content, results: items.map(contentOf) } : content;
}

const DELEGATION = /^\S+ \[(.+?) -> ([^\s(\]]+)/gm;

/** Only newer Ansible has the delegate's name in the result. All print it, as "ok: [web1 -> balancer(10.0.0.9)]". */
function delegateOf({ res, host }: JsonObject, printed: string): string | undefined {
  const given = isObject(res) ? res._ansible_delegated_vars : undefined;
  const named = isObject(given) ? textOf(given.ansible_delegated_host) : undefined;
  return named ?? [...printed.matchAll(DELEGATION)].find(([, name]) => name === host)?.[2];
}

export class RunnerTranslator {
  private plays = 0;
  private tasks = 0;
  private noHosts = false;
  /** By Ansible's UUID. When a task runs again, ansible-runner appends a count to it. */
  private readonly latest = new Map<string, { task: number; uuid: string }>();
  private readonly retries = new Map<string, { at: number; content: Json }[]>();
  private readonly delegates = new Map<string, Set<string>>();
  private readonly failures = new Map<string, number>();
  at: number;
  results = 0;

  /** `recap` is the data of the run's last event. It alone tells which failures were rescued. */
  constructor(
    started: number,
    private readonly recap: JsonObject | undefined,
  ) {
    this.at = started;
  }

  private counted(column: string, host: string): number {
    const counts = this.recap?.[column];
    const count = isObject(counts) ? counts[host] : 0;
    return typeof count === "number" ? count : 0;
  }

  private *endPlay(): Generator<Draft> {
    if (this.plays) yield { type: "play.end", at: this.at, play: this.plays, no_hosts: this.noHosts };
    this.noHosts = false;
  }

  /** Returns the task's number. With the free strategy, a task may have no start event. */
  private *task(data: JsonObject, starts: boolean): Generator<Draft, number> {
    const uuid = String(data.task_uuid);
    const known = this.latest.get(uuid.slice(0, 36));
    if (known && (!starts || known.uuid === uuid)) return known.task;
    const task = ++this.tasks;
    this.latest.set(uuid.slice(0, 36), { task, uuid });
    const [, file, line] = /^(.+):(\d+)$/.exec(textOf(data.task_path) ?? "") ?? [];
    yield {
      type: "task.start",
      at: this.at,
      task,
      play: Math.max(1, this.plays),
      uuid: uuid.slice(0, 36),
      file,
      name: textOf(data.name ?? data.task) ?? "",
      action: textOf(data.task_action) ?? "",
      role: textOf(data.role),
      line: line ? Number(line) : null,
      handler: data.is_conditional === true,
    };
    return task;
  }

  private *result(data: JsonObject, status: ResultStatus): Generator<Draft> {
    const [task, host, content] = [yield* this.task(data, false), String(data.host), contentOf(data.res)];
    const stops = status === "failed" && !data.ignore_errors;
    if (stops) this.failures.set(host, (this.failures.get(host) ?? 0) + 1);
    const tolerated = status === "unreachable" && this.recap !== undefined && !this.counted("dark", host);
    this.results++;
    yield {
      type: "result",
      task,
      host,
      status,
      content,
      changed: content.changed === true,
      at: data.end ? utcTime(data.end) : this.at,
      started: data.start ? utcTime(data.start) : this.at,
      ignored: tolerated || (status === "failed" && !stops),
      rescued: stops && (this.failures.get(host) ?? 0) <= this.counted("rescued", host),
      delegated_to: [...(this.delegates.get(host) ?? [])],
      retries: this.retries.get(`${task} ${host}`),
    };
    this.retries.delete(`${task} ${host}`);
    this.delegates.delete(host);
    const gathers = /(^|\.)(setup|gather_facts)$/.test(String(data.task_action));
    if (gathers && isObject(content.ansible_facts))
      yield { type: "host", at: this.at, host, facts: content.ansible_facts };
  }

  private *stats(data: JsonObject): Generator<Draft> {
    yield* this.endPlay();
    for (const host of Object.keys(isObject(data.processed) ? data.processed : {})) {
      const count = (column: string) => this.counted(column, host);
      const recap = {
        ok: count("ok"),
        changed: count("changed"),
        skipped: count("skipped"),
        rescued: count("rescued"),
      };
      yield {
        type: "host",
        at: this.at,
        host,
        recap: { ...recap, ignored: count("ignored"), failed: count("failures"), unreachable: count("dark") },
      };
    }
  }

  *translate(job: JobEvent): Generator<Draft> {
    const { event, event_data: data } = job;
    if (job.created) this.at = Math.max(this.at, utcTime(job.created));
    const { at } = this;
    const status = STATUSES.get(event);
    const delegate = (status || event.startsWith("runner_item_")) && delegateOf(data, printed(job));
    if (delegate) this.delegates.set(String(data.host), new Set(this.delegates.get(String(data.host))).add(delegate));
    if (status) yield* this.result(data, status);
    else if (event === "playbook_on_task_start") yield* this.task(data, true);
    else if (event === "runner_on_start")
      yield { type: "host.start", at, task: yield* this.task(data, false), host: String(data.host) };
    else if (event === "playbook_on_no_hosts_matched") this.noHosts = true;
    else if (event === "playbook_on_stats") yield* this.stats(data);
    else if (event === "playbook_on_play_start") {
      yield* this.endPlay();
      this.latest.clear();
      const described = { uuid: textOf(data.play_uuid)?.slice(0, 36), name: textOf(data.name ?? data.play) ?? "" };
      yield { type: "play.start", at, play: ++this.plays, ...described, pattern: textOf(data.pattern) };
    } else if (event === "runner_retry") {
      const key = `${yield* this.task(data, false)} ${data.host}`;
      this.retries.set(key, [...(this.retries.get(key) ?? []), { at, content: contentOf(data.res) }]);
    } else if ((event === "warning" || event === "deprecated") && printed(job)) {
      const message = printed(job).replace(/^\[[A-Z ]+\]: /, "");
      yield { type: "notice", at, kind: event === "warning" ? "warning" : "deprecation", message };
    }
  }
}
