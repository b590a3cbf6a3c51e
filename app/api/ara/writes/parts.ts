/** Writes to hosts, results, files and records. */
import { and, eq, type SQL } from "drizzle-orm";
import { dropUnusedBodies, repairLatestHosts } from "../../../../db/delete.ts";
import { storable } from "../../../../db/engine/driver.ts";
import { recordTypeOf } from "../../../../db/model/ara-run.ts";
import { keyOf, relativePath, rootOf } from "../../../../db/model/key.ts";
import { redactText } from "../../../../db/model/redact.ts";
import { RECAP_COUNTS, type RecapCount } from "../../../../db/model/status.ts";
import { recount } from "../../../../db/recount.ts";
import { files, hosts, notices, playbooks, plays, records, results, tasks } from "../../../../db/schema/index.ts";
import type { Row } from "../../../../db/store.ts";
import { only, READERS } from "../readers.ts";
import { invalid } from "../validate.ts";
import type { Fields } from "./bodies.ts";
import { or, type RunEdit } from "./edit.ts";

const taken = (field: string) => invalid({ non_field_errors: [`the playbook already has one with this ${field}`] });

/** As in ARA, posting a name again gives the host that has it. */
export async function saveHost(edit: RunEdit, given: Fields<"hosts">, id?: number): Promise<number> {
  const old = id ? await edit.row(hosts, id) : undefined;
  const name = storable(given.name ?? old?.name ?? "");
  const byName = and(eq(hosts.key, keyOf(name)), eq(hosts.name, name)) as SQL;
  if (name !== old?.name) {
    const same = await edit.find(hosts, byName);
    if (same && old) throw taken("name");
    if (same) return same.id;
    if (old) {
      await edit.set(hosts, old.id, { name, key: keyOf(name) });
      await repairLatestHosts(edit.tx, [old.key, keyOf(name)]);
    }
  }
  const counts = Object.fromEntries(RECAP_COUNTS.map((count) => [count, given[count] ?? old?.[count] ?? 0]));
  const recap = RECAP_COUNTS.some((count) => count in given) ? (counts as Record<RecapCount, number>) : undefined;
  await edit.apply({ type: "host", at: edit.now, host: name, facts: given.facts, recap });
  return old?.id ?? only([await edit.find(hosts, byName)]).id;
}

/** No event edits a result. So the edited one is stored as a new one, which then takes the place of the old. */
async function takePlace(edit: RunEdit, old: Row<typeof results>, newId: number): Promise<number> {
  const { db } = edit.tx;
  await db.delete(results).where(eq(results.id, old.id));
  await db.update(results).set({ id: old.id, created: old.created }).where(eq(results.id, newId));
  await db
    .update(notices)
    .set({ resultId: old.id })
    .where(and(eq(notices.playbookId, old.playbookId), eq(notices.resultId, newId)));
  await dropUnusedBodies(edit.tx, [old.bodyId, old.retriesId]);
  await recount(edit.tx, old.playbookId);
  return old.id;
}

export async function saveResult(edit: RunEdit, given: Fields<"results">, id?: number): Promise<number> {
  const old = id ? await edit.row(results, id) : undefined;
  const stored = old && (await READERS.results.detail(edit.tx, old.id));
  const task = await edit.named(tasks, "task", given.task ?? old?.taskId);
  if (given.play !== undefined && given.play !== task.playId) await edit.named(plays, "play", given.play);
  const delegates: string[] = [];
  for (const delegate of new Set(given.delegated_to ?? stored?.delegated_to.map((host) => host.id))) {
    delegates.push((await edit.named(hosts, "delegated_to", delegate)).name);
  }
  if (old)
    await edit.tx.db
      .delete(notices)
      .where(and(eq(notices.taskId, old.taskId), eq(notices.resultId, old.id), eq(notices.count, 1)));

  const started = given.started ?? old?.started ?? edit.now;
  await edit.apply({
    ...{ type: "result", started, task: task.number, delegated_to: delegates },
    at: or(given.ended, old && old.started + old.duration) ?? started,
    host: (await edit.named(hosts, "host", given.host ?? old?.hostId)).name,
    status: given.status ?? old?.status ?? "unknown",
    changed: given.changed ?? old?.changed,
    ignored: given.ignore_errors ?? old?.ignored,
    rescued: old?.outcome === "rescued",
    content: or(given.content, stored ? stored.content : {}),
    retries: stored?.retries.map(({ ended, content }) => ({ at: Date.parse(ended), content })),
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
        relativePath: relativePath(path, rootOf(await edit.row(playbooks, edit.run.id))),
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
