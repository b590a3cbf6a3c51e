import { or } from "drizzle-orm";
import { prepared } from "../../engine/prepared.ts";
import { among, amongPairs } from "../../engine/sql.ts";
import type { Row } from "../../engine/store.ts";
import { pluck } from "../../model/collections.ts";
import type { EventOf } from "../../model/events/schema.ts";
import { TaskKeys } from "../../model/task-key.ts";
import { plays, tasks } from "../../schema/index.ts";
import { type Batch, close, restart, stretch } from "./batch.ts";
import type { Group } from "./group.ts";
import { placeOf, storedTaskKeys } from "./namesakes.ts";
import { Tracked } from "./tracked.ts";

type Task = Row<typeof tasks>;
type Play = Row<typeof plays>;

export const PLACEHOLDER = "(not received)";

export function playOf(batch: Batch, task: Task): Play {
  const play = batch.plays.findById(task.playId);
  if (!play) throw new Error(`play ${task.playId} was not loaded`);
  return play;
}

/** For each number that the events mention, the earliest time at which they do. */
function mentions(batch: Batch, field: "play" | "task"): Map<number, number> {
  const first = new Map<number, number>();
  for (const event of batch.events) {
    const number = (event as { play?: unknown; task?: unknown })[field];
    const at = event.type === "result" ? event.started : event.at;
    if (typeof number === "number") first.set(number, Math.min(at, first.get(number) ?? at));
  }
  return first;
}

/** What a batch says of plays and tasks, by their numbers. */
interface Mentioned {
  batch: Batch;
  playTimes: Map<number, number>;
  taskTimes: Map<number, number>;
  starts: Map<number, EventOf<"task.start">>;
  /** A task that has not arrived most likely belongs to the latest play. */
  latestPlay: number;
}

function mentionedIn(batch: Batch): Mentioned {
  const playTimes = mentions(batch, "play");
  const starts = new Map(batch.of("task.start").map((start) => [start.task, start]));
  const latestPlay = Math.max(1, batch.run.plays, ...playTimes.keys());
  return { batch, playTimes, taskTimes: mentions(batch, "task"), starts, latestPlay };
}

const storedTasks = prepared((reader, pairs) =>
  reader.db
    .select()
    .from(tasks)
    .where(amongPairs(reader, tasks, [tasks.playbookId, tasks.number], pairs)),
);

const storedPlays = prepared((reader, pairs, ids) =>
  reader.db
    .select()
    .from(plays)
    .where(or(amongPairs(reader, plays, [plays.playbookId, plays.number], pairs), among(reader, plays.id, ids))),
);

async function loadTasks(group: Group, all: Map<Batch, Mentioned>): Promise<void> {
  const pairs = group.pairs((batch) => (batch.run.tasks && all.get(batch)?.taskTimes.keys()) || []);
  for (const task of pairs.length ? await storedTasks(group.tx, pairs) : []) group.batchOf(task).tasks.track([task]);
}

async function startPlays(group: Group, all: Map<Batch, Mentioned>): Promise<void> {
  for (const { batch, playTimes, taskTimes, starts, latestPlay } of all.values()) {
    const orphan = [...taskTimes].find(([number]) => !starts.has(number) && !batch.tasks.find(number));
    if (orphan && !playTimes.has(latestPlay)) playTimes.set(latestPlay, orphan[1]);
  }
  const pairs = group.pairs((batch) => (batch.run.plays && all.get(batch)?.playTimes.keys()) || []);
  const ids = new Set(group.batches.flatMap((batch) => pluck(batch.tasks.all, "playId")));
  const stored = pairs.length || ids.size ? await storedPlays(group.tx, pairs, ids) : [];
  for (const play of stored) group.batchOf(play).plays.track([play]);

  for (const { batch, playTimes } of all.values()) {
    batch.run.plays += batch.plays.plan(playTimes.keys(), (number) => ({
      ...batch.base,
      number,
      name: PLACEHOLDER,
      status: "running",
      started: playTimes.get(number) ?? batch.run.started,
    }));
  }
  await Tracked.insertPlanned(pluck(group.batches, "plays"));
  for (const batch of group.batches) {
    for (const { play, at, name, uuid = null, pattern = null, strategy = null } of batch.of("play.start")) {
      restart(Object.assign(batch.plays.get(play), { name, uuid, pattern, strategy }), at);
    }
  }
}

/** The columns of a task that starts, its key among them. */
function describe(batch: Batch, start: EventOf<"task.start">, keys: TaskKeys): Partial<Task> {
  const { place, relativePath } = placeOf(batch, start);
  const { uuid = null, action, tags, handler } = start;
  return { ...place, key: keys.assign(place, relativePath), uuid, action, tags, handler };
}

/** Returns the columns of the tasks that start, by their numbers. */
function planTasks({ batch, taskTimes, starts, latestPlay }: Mentioned, keys: TaskKeys): Map<number, Partial<Task>> {
  const described = new Map([...starts].map(([number, start]) => [number, describe(batch, start, keys)]));
  batch.run.tasks += batch.tasks.plan(taskTimes.keys(), (number) => {
    const play = batch.plays.get(starts.get(number)?.play ?? latestPlay);
    play.tasks++;
    const started = starts.get(number)?.at ?? taskTimes.get(number) ?? batch.run.started;
    const unknown = { name: PLACEHOLDER, action: "", key: 0, tags: [] };
    return { ...batch.base, ...unknown, ...described.get(number), number, playId: play.id, status: "running", started };
  });
  return described;
}

/** A start that comes late also moves its placeholder into the right play. */
function startTasks({ batch, starts }: Mentioned, described: Map<number, Partial<Task>>): void {
  for (const [number, start] of starts) {
    const task = batch.tasks.get(number);
    const from = playOf(batch, task);
    const to = batch.plays.get(start.play);
    from.tasks--;
    from.results -= task.results;
    to.tasks++;
    to.results += task.results;
    restart(Object.assign(task, described.get(number), { playId: to.id }), start.at);
    stretch(to, task.started + (task.duration ?? 0));
  }
}

/** Loads or creates each play and task that the batches mention. */
export async function startPlaysAndTasks(group: Group): Promise<void> {
  const all = new Map(group.batches.map((batch) => [batch, mentionedIn(batch)]));
  await loadTasks(group, all);
  await startPlays(group, all);
  const keys = await storedTaskKeys(group);
  const planned = [...all.values()].map((mentioned) => ({
    mentioned,
    described: planTasks(mentioned, keys.get(mentioned.batch) ?? new TaskKeys()),
  }));
  await Tracked.insertPlanned(pluck(group.batches, "tasks"));
  for (const { mentioned, described } of planned) startTasks(mentioned, described);
}

/** As in ARA, a task has failed also when a later one rescued the host. */
export const statusByResults = (task: Task): "failed" | "completed" =>
  task.failed + task.unreachable + task.rescued > 0 ? "failed" : "completed";

export function endPlaysAndTasks(batch: Batch): void {
  for (const end of batch.of("task.end")) {
    const task = batch.tasks.get(end.task);
    task.status = end.status ?? statusByResults(task);
    close(task, end.at);
  }
  for (const end of batch.of("play.end")) {
    close(
      Object.assign(batch.plays.get(end.play), { status: end.status ?? "completed", noHosts: end.no_hosts }),
      end.at,
    );
  }
}
