/** The steps from admitted events to rows, in their order. */
import { packWhole, storeBodies } from "../../bodies.ts";
import type { Writer } from "../../engine/store.ts";
import { pluck } from "../../model/collections.ts";
import { countMissing } from "../../model/events/ranges.ts";
import { latestHosts, projectHosts, runInputs } from "../../schema/index.ts";
import { offerFacts } from "../fleet/fact-sources.ts";
import { KEEP_LATEST, KEEP_LATEST_IN_PROJECT } from "../latest-hosts.ts";
import { queueNotification } from "../outbox.ts";
import type { Admitted } from "./admit.ts";
import { Batch } from "./batch.ts";
import { applyFiles, packFiles } from "./files.ts";
import { applyFleet } from "./fleet.ts";
import { Group } from "./group.ts";
import { applyHosts, latestRows, projectRows, saveHosts } from "./hosts.ts";
import { applyNotices, applyRecords } from "./notes.ts";
import { closeOpenWork } from "./open-work.ts";
import { applyPending } from "./pending.ts";
import { endPlaysAndTasks, startPlaysAndTasks } from "./plays-and-tasks.ts";
import { applyResults, packResults } from "./results.ts";
import { applyDetails, applyEnd } from "./run.ts";
import { Tracked } from "./tracked.ts";

/** Stores all that belongs to the runs, and returns the hosts that are new in their run or have got facts. */
async function applyParts(group: Group) {
  const { tx, batches, now } = group;
  const files = new Map(batches.map((batch) => [batch, packFiles(batch)]));
  const results = batches.flatMap(packResults);
  const given = batches.flatMap((batch) =>
    batch.of("run.update").flatMap(({ inputs }) => (inputs ? [{ run: batch.run, body: packWhole(inputs) }] : [])),
  );
  await storeBodies(tx, [
    ...[...files.values()].flatMap((contents) => [...contents.values()].map(({ body }) => body)),
    ...results.flatMap(({ body, retries, inputs }) => [body, retries, inputs].filter((packed) => packed !== null)),
    ...pluck(given, "body"),
  ]);
  await tx.insert(
    runInputs,
    given.map(({ run, body }) => ({ playbookId: run.id, bodyId: body.id })),
  );
  await applyFiles(group, files);
  await startPlaysAndTasks(group);
  const newcomers = await applyHosts(group);
  await applyResults(group, results);
  await applyNotices(group);
  await applyPending(group);
  for (const batch of batches) {
    await applyRecords(batch);
    endPlaysAndTasks(batch);
  }
  await Tracked.saveAll(pluck(batches, "files"), now);
  await Tracked.saveAll(pluck(batches, "plays"), now);
  await Tracked.saveAll(pluck(batches, "tasks"), now);
  await saveHosts(group);
  return { newcomers, withFacts: await applyFleet(group) };
}

export async function applyAdmitted(tx: Writer, admitted: Admitted[], now: number): Promise<void> {
  const changed = admitted.filter(({ accepted }) => accepted);
  const batches: Batch[] = [];
  for (const { uuid, rows, fresh, options } of changed) {
    if (!fresh.length) continue;
    const batch = new Batch(tx, rows.get(uuid), fresh, now, options);
    batches.push(batch);
    // Saved at once, because the next run may take its environment from this one.
    if ((await applyDetails(batch)) && changed.length > 1) await rows.save(now);
    applyEnd(batch);
  }
  const { newcomers, withFacts } = await applyParts(new Group(tx, batches, now));

  for (const run of changed.map(({ uuid, rows }) => rows.get(uuid))) {
    run.missingEvents = countMissing(run.received, run.endSeq);
  }
  await Tracked.saveAll(pluck(changed, "rows"), now);
  for (const batch of batches) {
    const { run, options } = batch;
    if (run.status !== "running" && run.ended !== null) await closeOpenWork(tx, run, now);
    if (batch.of("run.end").length && !options.history) await queueNotification(tx, run, now);
  }

  // Last, because other runs share these rows and wait for them until the commit.
  await tx.upsert(latestHosts, latestRows(newcomers, withFacts), KEEP_LATEST);
  await tx.upsert(projectHosts, projectRows(newcomers), KEEP_LATEST_IN_PROJECT);
  await offerFacts(tx, withFacts);
}
