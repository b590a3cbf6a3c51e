/** What a batch adds to the fleet's tables: changes, facts, and the machine of an `ansible-pull` run. */

import { and, eq, gt, or } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Row } from "../../engine/store.ts";
import { isObject, type Json } from "../../model/codec/json.ts";
import { groupBy, pluck, sum } from "../../model/collections.ts";
import { REST_SEQ_BASE } from "../../model/events/ranges.ts";
import { mergeFacts } from "../../model/fleet/module-facts.ts";
import { hostKeyOf } from "../../model/identity.ts";
import { hosts, results, tasks } from "../../schema/index.ts";
import { rebuildChanges, recordChanges } from "../fleet/changes.ts";
import type { Candidate } from "../fleet/fact-sources.ts";
import { byHost, returnedFacts, setFacts, storedFacts, storedReturnedFacts } from "../fleet/host-facts.ts";
import { identifyMachines } from "../fleet/machines.ts";
import type { WholeResult } from "../fleet/stored-results.ts";
import type { Batch } from "./batch.ts";
import type { Group } from "./group.ts";

type Host = Row<typeof hosts>;

/** Whether events that follow this batch's first were stored before it. */
function fillsGap({ run, events }: Batch): boolean {
  const first = events[0]?.seq ?? 0;
  // REST writes are numbered apart, above all of a controller's events.
  const ranges = run.received.filter(([from]) => from < REST_SEQ_BASE);
  return sum(ranges.map(([from, to]) => Math.max(0, to - Math.max(from, first) + 1))) > events.length;
}

/** The tasks whose start or source has come after results of theirs, or was edited. */
async function revisedTasks(batch: Batch, fresh: WholeResult[], late: boolean): Promise<number[]> {
  const { tx, run } = batch;
  const started = batch.of("task.start").map(({ task }) => batch.tasks.get(task));
  const freshByTask = groupBy(fresh, (result) => result.task.id);
  const revised = started.filter((task) => task.results > (freshByTask.get(task.id)?.length ?? 0));
  const fileIds = late || run.ended !== null ? pluck(batch.files.all, "id") : [];
  if (!fileIds.length || !batch.of("file").length || run.results === fresh.length) return pluck(revised, "id");
  const affected = or(among(tx, tasks.id, pluck(revised, "id")), among(tx, tasks.fileId, fileIds));
  const rows = await tx.db
    .select({ id: tasks.id })
    .from(tasks)
    .where(and(eq(tasks.playbookId, run.id), gt(tasks.results, 0), affected));
  return pluck(rows, "id");
}

/** The hosts that these tasks have results for. */
async function hostsOfTasks(batch: Batch, taskIds: number[]): Promise<number[]> {
  const { tx } = batch;
  if (!taskIds.length) return [];
  const rows = await tx.db
    .selectDistinct({ id: results.hostId })
    .from(results)
    .where(among(tx, results.taskId, taskIds));
  return pluck(rows, "id");
}

const lacksSome = (facts: Json | undefined, of: Json | undefined): boolean =>
  isObject(facts) && isObject(of) && Object.keys(of).some((name) => !Object.hasOwn(facts, name));

/** Returns the hosts whose facts were set. `revisited` are those whose stored results must be read in any case. */
async function applyFacts(batch: Batch, fresh: WholeResult[], late: boolean, revisited: number[]): Promise<Host[]> {
  const { tx } = batch;
  const announced = new Map<Host, Json>();
  for (const { host, facts } of batch.of("host")) if (facts !== undefined) announced.set(batch.host(host), facts);
  const returnedNow = await returnedFacts(tx, fresh);
  if (!announced.size && !returnedNow.length && !revisited.length) return [];
  const known = await storedFacts(tx, [...announced.keys()]);

  // A `host` event replaces the gathered facts, and must not take those of other modules with them.
  const incomplete = [...announced].filter(([host, facts]) => late || lacksSome(facts, known.get(host)));
  const reread = new Set([...revisited, ...incomplete.map(([host]) => host.id)]);
  if (late) for (const { hostId } of returnedNow) reread.add(hostId);
  const returned = byHost([...returnedNow, ...(await storedReturnedFacts(tx, [...reread]))]);

  const missing = [...returned.keys()].filter((id) => !batch.hosts.findById(id));
  if (missing.length)
    batch.hosts.track(
      await tx.db
        .select()
        .from(hosts)
        .where(among(tx, hosts.id, missing)),
    );
  const others = batch.hosts.all.filter((host) => returned.has(host.id) && !announced.has(host));
  for (const [host, facts] of await storedFacts(tx, others)) known.set(host, facts);

  const merged = new Map<Host, Json>();
  for (const [host, before] of known) {
    const event = announced.get(host);
    // A late event is older than what the host has.
    const base = event === undefined ? before : late && before ? mergeFacts([event, before]) : event;
    const added = (returned.get(host.id) ?? []).filter(({ gathered }) => !gathered || base === undefined);
    if (added.length) merged.set(host, mergeFacts([base, ...pluck(added, "facts")]));
    else if (event !== undefined) merged.set(host, base ?? null);
  }
  if (!merged.size) return [];
  await setFacts(tx, merged);
  await batch.hosts.save(batch.now);
  return [...merged.keys()];
}

const wholeResults = (batch: Batch): WholeResult[] =>
  batch.of("result").flatMap(({ task, host, content }, at) => {
    const row = batch.results[at];
    return row ? [{ ...row, task: batch.tasks.get(task), host, content }] : [];
  });

/** Call once the batches' rows are saved. Returns what to pass to `offerFacts`. */
export async function applyFleet({ tx, batches }: Group): Promise<Candidate[]> {
  const runs = pluck(batches, "run");
  const freshOf = new Map(batches.map((batch) => [batch, wholeResults(batch)]));
  await recordChanges(tx, runs, [...freshOf.values()].flat());
  const pulled = runs.filter(({ kind }) => kind === "pull");
  if (pulled.length) await identifyMachines(tx, pulled);

  const candidates: Candidate[] = [];
  for (const [batch, fresh] of freshOf) {
    const { project, environment, started } = batch.run;
    const late = fillsGap(batch);
    const revised = await revisedTasks(batch, fresh, late);
    if (revised.length) await rebuildChanges(tx, among(tx, results.taskId, revised));
    for (const host of await applyFacts(batch, fresh, late, await hostsOfTasks(batch, revised))) {
      candidates.push({
        hostId: host.id,
        key: hostKeyOf(environment, host.name),
        bodyId: host.factsId,
        started,
        project,
      });
    }
  }
  return candidates;
}
