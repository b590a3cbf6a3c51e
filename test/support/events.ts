/** Builds a run's events by hand, for histories that would take real Ansible too long. */
import { randomBytes, randomUUID } from "node:crypto";
import { stringifyJson } from "../../db/model/codec/json.ts";
import { parseEvents } from "../../db/model/events/parse.ts";
import { ingest } from "../../db/write/ingest/index.ts";

export const toLines = (events) => events.map((event) => `${stringifyJson(event)}\n`).join("");

const FLAGS = {
  ok: { status: "ok" },
  changed: { status: "ok", changed: true },
  skipped: { status: "skipped" },
  failed: { status: "failed" },
  ignored: { status: "failed", ignored: true },
  rescued: { status: "failed", rescued: true },
  unreachable: { status: "unreachable" },
  tolerated: { status: "unreachable", ignored: true },
};

export class RunBuilder {
  readonly uuid = randomUUID();
  readonly events = [];
  readonly root: string;
  readonly path: string;
  clock: number;
  private plays = 0;
  private tasks = 0;
  private taskStarted = 0;
  private open = false;
  private failed = false;

  /** The options are fields of `run.start`. */
  constructor({ at = Date.now() - 60_000, root = "/srv/ops", playbook = "site.yml", ...fields }: any = {}) {
    this.clock = at;
    this.root = root;
    this.path = `${root}/${playbook}`;
    this.add("run.start", { path: this.path, root, redacted: true, controller: "ctl", user: "ops", ...fields });
  }

  add(type, fields = {}) {
    this.events.push({ v: 1, run: this.uuid, seq: this.events.length + 1, at: this.clock, type, ...fields });
    return this;
  }

  file(name, content) {
    return this.add("file", { path: `${this.root}/${name}`, content });
  }

  play(name = "Play", fields = {}) {
    this.endTask();
    if (this.plays) this.add("play.end", { play: this.plays });
    return this.add("play.start", { play: ++this.plays, name, ...fields });
  }

  task(name, fields = {}) {
    if (!this.plays) this.play();
    this.endTask();
    this.open = true;
    this.taskStarted = this.clock;
    const place = { file: this.path, line: 4 + this.tasks };
    return this.add("task.start", {
      task: ++this.tasks,
      play: this.plays,
      name,
      action: "command",
      ...place,
      ...fields,
    });
  }

  /** A result of the current task. `took` is in milliseconds; the other fields are the event's. */
  result(host, outcome = "ok", content: any = {}, { took = 10, ...fields }: any = {}) {
    const [task, started] = [this.tasks, this.taskStarted];
    this.failed ||= outcome === "failed" || outcome === "unreachable";
    this.clock = Math.max(this.clock, started + took);
    this.add("host.start", { task, host, at: started });
    return this.add("result", { task, host, started, at: started + took, content, ...FLAGS[outcome], ...fields });
  }

  private endTask() {
    if (this.open) this.add("task.end", { task: this.tasks });
    this.open = false;
  }

  end(fields = {}) {
    this.endTask();
    if (this.plays) this.add("play.end", { play: this.plays });
    const ending = this.failed ? { outcome: "failed", exit_code: 2 } : { outcome: "completed", exit_code: 0 };
    return this.add("run.end", { ...ending, ...fields });
  }

  get lines() {
    return toLines(this.events);
  }

  /** Stores the events so far, and returns the run's id. */
  async into(store) {
    return (await ingest(store, parseEvents(this.lines))).runs[0].id;
  }
}

/** A finished run with one result. */
export const smallRun = (start = {}, outcome = "ok") =>
  new RunBuilder(start).task("Ping").result("web1", outcome).end();

/** A finished run whose results are all different, and cannot be compressed. */
export function bulkyRun(results: number, bytesEach = 200, start = {}) {
  const run = new RunBuilder(start).task("Noise");
  for (let at = 0; at < results; at++) run.result(`h${at % 50}`, "ok", { msg: randomBytes(bytesEach).toString("hex") });
  return run.end();
}
