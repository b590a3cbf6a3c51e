import { type Packed, packContent, packWhole } from "../bodies.ts";
import { diffsOf, loopItems } from "../model/content.ts";
import { errorKey } from "../model/error-pattern.ts";
import type { EventOf } from "../model/events.ts";
import { isObject } from "../model/json.ts";
import { recapCounts, resultOutcome } from "../model/status.ts";
import { results } from "../schema/index.ts";
import type { NewRow, Row } from "../store.ts";
import { type Batch, stretch } from "./batch.ts";
import { playOf, statusByResults } from "./plays-and-tasks.ts";

export interface PackedResult {
  event: EventOf<"result">;
  body: Packed;
  retries: Packed | null;
}

export function packResults(batch: Batch): PackedResult[] {
  return batch.of("result").map((event) => ({
    event,
    body: packContent(event.content),
    retries: event.retries?.length ? packWhole(event.retries) : null,
  }));
}

function rowOf(batch: Batch, { event, body, retries }: PackedResult): NewRow<typeof results> {
  const { status, changed, ignored, started, content } = event;
  const counted = isObject(content) && Number.isSafeInteger(content.attempts) ? Number(content.attempts) : 0;
  const failed = status === "failed" || status === "unreachable";
  return {
    status,
    changed,
    ignored,
    started,
    playbookId: batch.run.id,
    taskId: batch.tasks.get(event.task).id,
    hostId: batch.host(event.host).id,
    outcome: resultOutcome(event),
    duration: Math.max(0, event.at - started),
    created: batch.now,
    hasDiff: diffsOf(content).length > 0,
    items: loopItems(content, event.loop)?.length ?? null,
    attempts: counted || (event.retries?.length ? event.retries.length + 1 : null),
    errorKey: failed ? errorKey(content, event.host) : null,
    delegatedTo: event.delegated_to?.length ? event.delegated_to.map((name) => batch.host(name).id) : null,
    exposed: event.exposed?.length ? event.exposed : null,
    bodyId: body.id,
    varying: body.varying,
    retriesId: retries?.id ?? null,
  };
}

/** Keeps the counts on the run, play, task and host, so that no list has to scan results. */
function count(batch: Batch, event: EventOf<"result">, { outcome, duration }: Row<typeof results>): void {
  const task = batch.tasks.get(event.task);
  const host = batch.host(event.host);
  const play = playOf(batch, task);
  for (const row of [batch.run, play, task, host]) row.results++;
  for (const row of [batch.run, task]) row[outcome]++;
  if (!host.recapped) for (const column of recapCounts(outcome, event.changed)) host[column]++;
  host.busy += duration;
  task.busy += duration;
  if (task.slowestHostId === null || duration > task.slowestDuration) {
    task.slowestHostId = host.id;
    task.slowestDuration = duration;
  }
  if (task.status === "completed") task.status = statusByResults(task);
  stretch(task, event.at);
  stretch(play, event.at);
}

/** Returns the stored rows, in the order of the events. */
export async function applyResults(batch: Batch, packed: PackedResult[]): Promise<Row<typeof results>[]> {
  const rows = await batch.tx.insert(
    results,
    packed.map((result) => rowOf(batch, result)),
  );
  for (const [at, { event }] of packed.entries()) if (rows[at]) count(batch, event, rows[at]);
  return rows;
}
