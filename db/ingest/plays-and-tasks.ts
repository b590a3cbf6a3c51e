import { and, eq, or } from "drizzle-orm";
import { storable } from "../engine/driver.ts";
import { among, amongTexts } from "../engine/sql.ts";
import type { EventOf } from "../model/events.ts";
import { keyOf } from "../model/key.ts";
import { prepared } from "../prepared.ts";
import { plays, tasks } from "../schema/index.ts";
import type { Row } from "../store.ts";
import { type Batch, close, restart, stretch } from "./batch.ts";

type Task = Row<typeof tasks>;
type Play = Row<typeof plays>;

export const PLACEHOLDER = "(not received)";

export function playOf(batch: Batch, task: Task): Play {
  const play = batch.plays.all.find(({ id }) => id === task.playId);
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

const namesakes = prepared((reader, run, names) =>
  reader.db
    .selectDistinct({ fileId: tasks.fileId, role: tasks.role, name: tasks.name, line: tasks.line, key: tasks.key })
    .from(tasks)
    .where(and(eq(tasks.playbookId, run), amongTexts(reader, tasks.name, names))),
);

/** Tells apart tasks of one file, role and name by the order in which their lines first ran. */
async function identities(batch: Batch): Promise<(start: EventOf<"task.start">) => Partial<Task> & { key: number }> {
  const names = [...new Set(batch.of("task.start").map(({ name }) => name))];
  const keysByLine = new Map<string, Map<number | null, number>>();
  const linesOf = (...sameName: unknown[]) => {
    const lines = keysByLine.get(JSON.stringify(sameName)) ?? new Map<number | null, number>();
    keysByLine.set(JSON.stringify(sameName), lines);
    return lines;
  };
  const earlier = names.length && batch.run.tasks ? await namesakes(batch.tx, batch.run.id, names.map(storable)) : [];
  for (const { fileId, role, name, line, key } of earlier) linesOf(fileId, role, name).set(line, key);
  return (start) => {
    const file = typeof start.file === "string" ? batch.files.get(storable(start.file)) : undefined;
    const [fileId, role, name, line] = [file?.id ?? null, start.role || null, storable(start.name), start.line ?? null];
    const lines = linesOf(fileId, role, name);
    const key = lines.get(line) ?? keyOf(file?.relativePath ?? null, role, name, lines.size);
    lines.set(line, key);
    const { uuid = null, action, tags, handler } = start;
    return { fileId, role, name, line, key, uuid, action, tags, handler };
  };
}

const storedTasks = prepared((reader, run, numbers) =>
  reader.db
    .select()
    .from(tasks)
    .where(and(eq(tasks.playbookId, run), among(reader, tasks.number, numbers))),
);

const storedPlays = prepared((reader, run, numbers, ids) =>
  reader.db
    .select()
    .from(plays)
    .where(and(eq(plays.playbookId, run), or(among(reader, plays.number, numbers), among(reader, plays.id, ids)))),
);

/** Loads or creates each play and task that the batch mentions. */
export async function startPlaysAndTasks(batch: Batch): Promise<void> {
  const { tx, run } = batch;
  const playTimes = mentions(batch, "play");
  const taskTimes = mentions(batch, "task");
  if (!playTimes.size && !taskTimes.size) return;

  if (run.tasks) batch.tasks.track(await storedTasks(tx, run.id, taskTimes.keys()));
  const starts = new Map(batch.of("task.start").map((start) => [start.task, start]));
  const orphan = [...taskTimes].find(([number]) => !starts.has(number) && !batch.tasks.find(number));
  // A task that has not arrived most likely belongs to the latest play.
  const latestPlay = Math.max(1, run.plays, ...playTimes.keys());
  if (orphan && !playTimes.has(latestPlay)) playTimes.set(latestPlay, orphan[1]);

  const playIds = batch.tasks.all.map((task) => task.playId);
  if (run.plays) batch.plays.track(await storedPlays(tx, run.id, playTimes.keys(), playIds));
  run.plays += await batch.plays.ensure(playTimes.keys(), (number) => ({
    ...batch.base,
    number,
    name: PLACEHOLDER,
    status: "running",
    started: playTimes.get(number) ?? run.started,
  }));
  for (const { play, at, name, uuid = null, pattern = null, strategy = null } of batch.of("play.start")) {
    restart(Object.assign(batch.plays.get(play), { name, uuid, pattern, strategy }), at);
  }

  const identify = await identities(batch);
  const described = new Map([...starts].map(([number, start]) => [number, identify(start)]));
  run.tasks += await batch.tasks.ensure(taskTimes.keys(), (number) => {
    const play = batch.plays.get(starts.get(number)?.play ?? latestPlay);
    play.tasks++;
    const started = starts.get(number)?.at ?? taskTimes.get(number) ?? run.started;
    const unknown = { name: PLACEHOLDER, action: "", key: 0, tags: [] };
    return { ...batch.base, ...unknown, ...described.get(number), number, playId: play.id, status: "running", started };
  });
  for (const [number, start] of starts) {
    const task = batch.tasks.get(number);
    const [from, to] = [playOf(batch, task), batch.plays.get(start.play)];
    from.tasks--;
    from.results -= task.results;
    to.tasks++;
    to.results += task.results;
    restart(Object.assign(task, described.get(number), { playId: to.id }), start.at);
    stretch(to, task.started + (task.duration ?? 0));
  }
}

export const statusByResults = (task: Task): "failed" | "completed" =>
  task.failed + task.unreachable > 0 ? "failed" : "completed";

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
