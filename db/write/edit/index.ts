/** Writes and deletes of single rows, as ARA's REST API has them. */
import { and, eq, ne } from "drizzle-orm";
import { audit } from "../../access/audit.ts";
import { storable } from "../../engine/driver.ts";
import type { Store, Writer } from "../../engine/store.ts";
import { invalid, only, UserError } from "../../model/errors.ts";
import { keyOf } from "../../model/key.ts";
import { redactText } from "../../model/redaction/redact.ts";
import { holds, isServerAdmin, type Principal } from "../../model/roles.ts";
import { files, hosts, labels, plays, records, results, tasks } from "../../schema/index.ts";
import { deletePart, deleteRun, type Part } from "../delete.ts";
import type { Fields, Writable } from "./fields.ts";
import { saveFile, saveHost, saveRecord, saveResult } from "./parts.ts";
import { type PartTable, RunEdit } from "./run-edit.ts";
import { savePlay, savePlaybook, saveTask } from "./spans.ts";

const PART_TABLES = { plays, tasks, hosts, results, files, records };

type OfRun = Exclude<Writable, "labels">;

const SAVE: { [Name in OfRun]: (edit: RunEdit, given: Fields<Name>, id?: number) => Promise<number> } = {
  playbooks: savePlaybook,
  plays: savePlay,
  tasks: saveTask,
  hosts: saveHost,
  results: saveResult,
  files: saveFile,
  records: saveRecord,
};

async function saveLabel(tx: Writer, principal: Principal, given: Fields<"labels">, id?: number): Promise<number> {
  if (!holds(principal, "record", null))
    throw new UserError("All projects share the labels. Give one to a run of yours instead.", 403);
  if (id && !isServerAdmin(principal))
    throw new UserError("Other runs may have this label, so only an admin can rename it.", 403);
  if (given.name === undefined) return id ?? 0;
  const name = storable(redactText(given.name));
  const row = { name, key: keyOf(name), updated: Date.now() };
  await tx.raw.lock(row.key);
  const [same] = await tx.db
    .select()
    .from(labels)
    .where(and(eq(labels.key, row.key), ne(labels.id, id ?? 0)));
  if (same) throw invalid({ name: ["there already is a label with this name"] });
  if (id) await tx.db.update(labels).set(row).where(eq(labels.id, id));
  return id ?? only(await tx.insert(labels, [{ ...row, created: row.updated }])).id;
}

async function saveOfRun<Name extends OfRun>(
  tx: Writer,
  principal: Principal,
  resource: Name,
  given: Fields<Name>,
  id?: number,
): Promise<number> {
  const save = (edit: RunEdit) => SAVE[resource](edit, given, id);
  if (resource === "playbooks") return save(id ? await RunEdit.open(tx, principal, id) : new RunEdit(tx, principal));
  const { playbook } = given as { playbook?: number };
  const table: PartTable = PART_TABLES[resource as Exclude<OfRun, "playbooks">];
  const run = id ? only(await tx.db.select({ id: table.playbookId }).from(table).where(eq(table.id, id))).id : playbook;
  if (playbook !== undefined && playbook !== run) throw invalid({ playbook: ["cannot be changed"] });
  const edit = await RunEdit.open(tx, principal, Number(run));
  if (resource !== "records") await edit.authorize();
  return save(edit);
}

/** Creates a row, or changes the one with `id`. Returns its id. */
export function saveRow<Name extends Writable>(
  store: Store,
  principal: Principal,
  resource: Name,
  given: Fields<Name>,
  id?: number,
): Promise<number> {
  const replacesBody = id !== undefined && (resource === "results" || resource === "files");
  return store.write(
    (tx) =>
      resource === "labels"
        ? saveLabel(tx, principal, given as Fields<"labels">, id)
        : saveOfRun(tx, principal, resource, given as Fields<OfRun>, id),
    { exclusive: replacesBody, addsRuns: id === undefined },
  );
}

export async function deleteRow(store: Store, principal: Principal, resource: Writable, id: number): Promise<void> {
  const noun = resource.slice(0, -1);
  // First, so that a delete which is cut short is on record too.
  await store.write(async (tx) => {
    await audit(tx, principal.name, `${noun}.delete`, String(id));
    if (resource === "labels") await tx.db.delete(labels).where(eq(labels.id, id));
  });
  if (resource === "playbooks") await deleteRun(store, id);
  else if (resource !== "labels") await deletePart(store, noun as Part, id);
}
