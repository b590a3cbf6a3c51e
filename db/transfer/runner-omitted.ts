/**
 * ansible-runner empties a result that is too large, and all of an event's data under `omit_event_data` or
 * `only_failed_event_data`. What Ansible printed is still there, and names the play, task, host and status.
 */
import { isObject, type JsonObject } from "../model/codec/json.ts";
import { type JobEvent, printed } from "./runner-events.ts";

const BANNER = /^(PLAY|TASK|RUNNING HANDLER)(?: \[(.*)\])?.* \*+$/m;
const STATUS_LINE = /^(ok|changed|skipping|fatal|failed|FAILED - RETRYING): \[(.+?)(?: -> [^\]]+)?\](?=$|[: ])/m;
const RECAP_LINE = /^(\S+)\s+: ((?:\w+=\d+\s*)+)$/gm;
const RECAP_NAMES: Record<string, string> = { failed: "failures", unreachable: "dark" };
const RESULT = /^runner_on_(ok|failed|skipped|unreachable)$/;

function recapIn(text: string): JsonObject {
  const columns = new Map<string, [string, number][]>();
  for (const [, host = "", counts] of text.matchAll(RECAP_LINE)) {
    for (const [, name = "", count] of `processed=1 ${counts}`.matchAll(/(\w+)=(\d+)/g)) {
      const column = RECAP_NAMES[name] ?? name;
      const hosts = columns.get(column) ?? [];
      columns.set(column, hosts);
      hosts.push([host, Number(count)]);
    }
  }
  return Object.fromEntries([...columns].map(([column, hosts]) => [column, Object.fromEntries(hosts)]));
}

interface Loop {
  task: string;
  host: string;
  changed: boolean;
  failed: boolean;
}

export class OmittedData {
  /** Results that had to be left out, because nothing names their host. */
  lostResults = 0;
  /** Loops that have printed items and have no result yet. A loop's own result prints nothing. */
  private loops: Loop[] = [];

  private noteItem({ event, event_data: data }: JobEvent, task: string, host: string, word?: string): void {
    const loop = this.takeLoop((open) => open.task === task && open.host === host);
    const changed = word === "changed" || (isObject(data.res) && data.res.changed === true);
    const failed = event === "runner_item_on_failed";
    this.loops.push({
      task,
      host,
      changed: changed || loop?.changed === true,
      failed: failed || loop?.failed === true,
    });
  }

  private takeLoop(matches: (loop: Loop) => boolean): Loop | undefined {
    const loop = this.loops.findLast(matches);
    this.loops = this.loops.filter((open) => open !== loop);
    return loop;
  }

  private hostEvent(job: JobEvent): JobEvent | undefined {
    const { event, event_data: data } = job;
    const text = printed(job);
    const [, word, printedHost] = STATUS_LINE.exec(text) ?? [];
    const task = String(data.task_uuid ?? job.parent_uuid);
    let host = typeof data.host === "string" ? data.host : printedHost;
    if (host !== undefined && event.startsWith("runner_item_")) this.noteItem(job, task, host, word);
    if (!RESULT.test(event)) {
      return host === undefined ? undefined : { ...job, event_data: { ...data, host, task_uuid: task } };
    }

    const failed = event === "runner_on_failed";
    const loop = this.takeLoop(
      (open) => open.task === task && (host === undefined ? open.failed === failed : open.host === host),
    );
    host ??= loop?.host;
    if (host === undefined) {
      this.lostResults++;
      return undefined;
    }
    if (isObject(data.res) && Object.keys(data.res).length) return job;
    const res = {
      changed: word === "changed" || loop?.changed === true || /^fatal: .*=> \{\s*"changed": true/m.test(text),
      not_recorded: "ansible-runner left this result out",
      ...(word === "fatal" && { msg: text }),
    };
    const ignore_errors = data.ignore_errors ?? text.endsWith("...ignoring");
    return { ...job, event_data: { ...data, host, task_uuid: task, res, ignore_errors } };
  }

  /** The event with what can be told of its data, or undefined when that is too little to use it. */
  restore(job: JobEvent): JobEvent | undefined {
    if (job.event.startsWith("runner_")) return this.hostEvent(job);
    if (Object.keys(job.event_data).length) return job;
    if (job.event === "playbook_on_stats") {
      const recap = recapIn(printed(job));
      return recap.processed ? { ...job, event_data: recap } : undefined;
    }
    const [, banner, name = ""] = BANNER.exec(printed(job)) ?? [];
    const is_conditional = banner === "RUNNING HANDLER";
    return { ...job, event_data: { name, is_conditional, task_uuid: job.uuid, play_uuid: job.uuid } };
  }
}
