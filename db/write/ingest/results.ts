import { type Packed, packContent, packWhole } from "../../bodies.ts";
import type { NewRow, Row } from "../../engine/store.ts";
import { isObject } from "../../model/codec/json.ts";
import { diffsOf, loopItems } from "../../model/content.ts";
import { errorKey } from "../../model/error-pattern.ts";
import type { EventOf } from "../../model/events/schema.ts";
import { recapCounts, resultOutcome } from "../../model/status.ts";
import { results } from "../../schema/index.ts";
import { type Batch, stretch } from "./batch.ts";
import type { Group } from "./group.ts";
import { playOf, statusByResults } from "./plays-and-tasks.ts";

export interface PackedResult {
  batch: Batch;
  event: EventOf<"result">;
  body: Packed;
  retries: Packed | null;
  inputs: Packed | null;
}

export function packResults(batch: Batch): PackedResult[] {
  return batch.of("result").map((event) => ({
    batch,
    event,
    body: packContent(event.content),
    retries: event.retries?.length ? packWhole(event.retries) : null,
    inputs: event.inputs ? packWhole(event.inputs) : null,
  }));
}

function rowOf({ batch, event, body, retries, inputs }: PackedResult): NewRow<typeof results> {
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
    volatile: body.volatile,
    retriesId: retries?.id ?? null,
    inputsId: inputs?.id ?? null,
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

export async function applyResults({ tx }: Group, packed: PackedResult[]): Promise<void> {
  const rows = await tx.insert(results, packed.map(rowOf));
  for (const [at, { batch, event }] of packed.entries()) {
    const row = rows[at] as Row<typeof results>;
    batch.results.push(row);
    count(batch, event, row);
  }
}
