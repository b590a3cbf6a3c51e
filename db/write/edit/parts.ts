/** Writes to hosts, results, files and records. */

import { and, eq, type SQL } from "drizzle-orm";
import { openBody, openContent, readBodies } from "../../bodies.ts";
import { storable } from "../../engine/driver.ts";
import type { Row } from "../../engine/store.ts";
import { invalid, only } from "../../model/errors.ts";
import { recordTypeOf } from "../../model/events/ara-run.ts";
import type { EventOf } from "../../model/events/schema.ts";
import { hostKeyOf } from "../../model/identity.ts";
import { relativePath, rootOf } from "../../model/key.ts";
import { redactText } from "../../model/redaction/redact.ts";
import { RECAP_COUNTS, type RecapCount } from "../../model/status.ts";
import { changes, files, hosts, notices, playbooks, plays, records, results, tasks } from "../../schema/index.ts";
import { dropUnusedBodies } from "../delete.ts";
import { deleteChanges } from "../fleet/changes.ts";
import { rebuildFactSources } from "../fleet/fact-sources.ts";
import { repairLatestHosts } from "../latest-hosts.ts";
import type { Fields } from "./fields.ts";
import { recount } from "./recount.ts";
import { or, type RunEdit } from "./run-edit.ts";

const taken = (field: string) => invalid({ non_field_errors: [`the playbook already has one with this ${field}`] });

/** As in ARA, posting a name again gives the host that has it. */
export async function saveHost(edit: RunEdit, given: Fields<"hosts">, id?: number): Promise<number> {
  const old = id ? await edit.row(hosts, id) : undefined;
  const name = storable(given.name ?? old?.name ?? "");
  const run = await edit.row(playbooks, edit.id);
  const key = hostKeyOf(run.environment, name);
  const byName = and(eq(hosts.key, key), eq(hosts.name, name)) as SQL;
  if (name !== old?.name) {
    const same = await edit.find(hosts, byName);
    if (same && old) throw taken("name");
    if (same) return same.id;
    if (old) {
      await edit.set(hosts, old.id, { name, key });
      await repairLatestHosts(edit.tx, [old.key, key]);
    }
  }
  const counts = Object.fromEntries(RECAP_COUNTS.map((count) => [count, given[count] ?? old?.[count] ?? 0]));
  const recap = RECAP_COUNTS.some((count) => count in given) ? (counts as Record<RecapCount, number>) : undefined;
  await edit.apply({ type: "host", at: edit.now, host: name, facts: given.facts, recap });
  // What the row no longer has for its host, an earlier run may. While a run goes on, its facts only grow.
  const editsFacts = given.facts !== undefined && run.ended !== null;
  if (old?.factsId && (key !== old.key || editsFacts)) await rebuildFactSources(edit.tx, [old.key, key]);
  return old?.id ?? only([await edit.find(hosts, byName)]).id;
}

/** No event edits a result. So the edited one is stored as a new one, which then takes the place of the old. */
async function takePlace(edit: RunEdit, old: Row<typeof results>, newId: number): Promise<number> {
  const { db } = edit.tx;
  await db.delete(results).where(eq(results.id, old.id));
  await db.update(results).set({ id: old.id, created: old.created }).where(eq(results.id, newId));
  await deleteChanges(edit.tx, [old.id]);
  await db.update(changes).set({ resultId: old.id }).where(eq(changes.resultId, newId));
  await db
    .update(notices)
    .set({ resultId: old.id })
    .where(and(eq(notices.playbookId, old.playbookId), eq(notices.resultId, newId)));
  await dropUnusedBodies(edit.tx, [old.bodyId, old.retriesId, old.inputsId]);
  await recount(edit.tx, old.playbookId);
  return old.id;
}

async function storedParts({ tx }: RunEdit, { bodyId, retriesId, inputsId, volatile }: Row<typeof results>) {
  const bodies = await readBodies(tx, [bodyId, retriesId, inputsId]);
  const inputs = bodies.get(inputsId ?? 0);
  const retries = bodies.get(retriesId ?? 0);
  return {
    content: openContent(only([bodies.get(bodyId)]), volatile),
    retries: retries && (openBody(retries) as EventOf<"result">["retries"]),
    inputs: inputs && openBody(inputs),
  };
}

export async function saveResult(edit: RunEdit, given: Fields<"results">, id?: number): Promise<number> {
  const old = id ? await edit.row(results, id) : undefined;
  const stored = old && (await storedParts(edit, old));
  const task = await edit.named(tasks, "task", given.task ?? old?.taskId);
  if (given.play !== undefined && given.play !== task.playId) await edit.named(plays, "play", given.play);
  const delegates: string[] = [];
  for (const delegate of new Set(given.delegated_to ?? old?.delegatedTo)) {
    // A stored delegate may have been deleted since.
    const host = given.delegated_to
      ? await edit.named(hosts, "delegated_to", delegate)
      : await edit.find(hosts, eq(hosts.id, delegate));
    if (host) delegates.push(host.name);
  }
  if (old)
    await edit.tx.db
      .delete(notices)
      .where(and(eq(notices.taskId, old.taskId), eq(notices.resultId, old.id), eq(notices.count, 1)));

  const started = given.started ?? old?.started ?? edit.now;
  await edit.apply({
    type: "result",
    started,
    task: task.number,
    delegated_to: delegates,
    at: or(given.ended, old && old.started + old.duration) ?? started,
    host: (await edit.named(hosts, "host", given.host ?? old?.hostId)).name,
    status: given.status ?? old?.status ?? "unknown",
    changed: given.changed ?? old?.changed,
    ignored: given.ignore_errors ?? old?.ignored,
    rescued: old?.outcome === "rescued",
    content: or(given.content, stored ? stored.content : {}),
    retries: stored?.retries,
    inputs: stored?.inputs,
    exposed: old?.exposed ?? undefined,
  });
  const newId = await edit.highest(results, results.id);
  return old ? takePlace(edit, old, newId) : newId;
}

export async function saveFile(edit: RunEdit, { content, ...given }: Fields<"files">, id?: number): Promise<number> {
  const old = id ? await edit.row(files, id) : undefined;
  const path = storable(given.path ?? old?.path ?? "");
  if (path !== old?.path) {
    const same = await edit.find(files, eq(files.path, path));
    if (same && old) throw taken("path");
    if (same?.bodyId) return same.id;
    if (old)
      await edit.set(files, old.id, {
        path,
        relativePath: relativePath(path, rootOf(await edit.row(playbooks, edit.id))),
      });
  }
  await edit.apply({ type: "file", at: edit.now, path, content: content ?? null });
  if (old) await dropUnusedBodies(edit.tx, [old.bodyId]);
  return only([await edit.find(files, eq(files.path, path))]).id;
}

export async function saveRecord(edit: RunEdit, given: Fields<"records">, id?: number): Promise<number> {
  const old = id ? await edit.row(records, id) : undefined;
  const key = storable(redactText(given.key ?? old?.name ?? ""));
  if (key !== old?.name) {
    if (await edit.find(records, eq(records.name, key))) throw taken("key");
    if (old) await edit.set(records, old.id, { name: key });
  }
  const value = or(given.value, old ? old.value : "");
  await edit.apply({
    type: "record",
    at: edit.now,
    key,
    value,
    record_type: recordTypeOf(given.type ?? old?.type ?? "", value),
  });
  return only([await edit.find(records, eq(records.name, key))]).id;
}
