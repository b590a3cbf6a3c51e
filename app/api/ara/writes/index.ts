/** ARA's POST, PUT, PATCH and DELETE. */
import { and, eq, ne } from "drizzle-orm";
import { audit } from "../../../../db/audit.ts";
import { deletePart, deleteRun, type Part } from "../../../../db/delete.ts";
import { storable } from "../../../../db/engine/driver.ts";
import { messageOf, UserError } from "../../../../db/model/errors.ts";
import { isObject, type JsonObject, parseJson } from "../../../../db/model/json.ts";
import { keyOf } from "../../../../db/model/key.ts";
import { redactText } from "../../../../db/model/redact.ts";
import { labels } from "../../../../db/schema/index.ts";
import type { Writer } from "../../../../db/store.ts";
import { readBody } from "../../body.ts";
import { type ApiContext, type Bindings, reply } from "../../router.ts";
import { findNamed } from "../read.ts";
import { only, READERS } from "../readers.ts";
import { invalid, validate } from "../validate.ts";
import { BODIES, type Fields, type Writable } from "./bodies.ts";
import { type PartTable, RunEdit } from "./edit.ts";
import { saveFile, saveHost, saveRecord, saveResult } from "./parts.ts";
import { savePlay, savePlaybook, saveTask } from "./spans.ts";

type OfRun = Exclude<Writable, "labels">;

const SAVE: { [Name in OfRun]: (edit: RunEdit, given: Fields<Name>, id?: number) => Promise<number> } = {
  ...{ playbooks: savePlaybook, plays: savePlay, tasks: saveTask },
  ...{ hosts: saveHost, results: saveResult, files: saveFile, records: saveRecord },
};

async function bodyOf(context: ApiContext): Promise<unknown> {
  const text = (await readBody(context)).trim();
  // `curl -d` calls even JSON a form.
  if (context.req.header("content-type")?.includes("form-urlencoded") && !/^[[{]/.test(text)) {
    const form = new URLSearchParams(text);
    return Object.fromEntries(
      [...form].map(([name, value]) => [name, /^(labels|tags|delegated_to)$/.test(name) ? form.getAll(name) : value]),
    );
  }
  try {
    return parseJson(text || "{}");
  } catch (error) {
    // The parser's message would quote the text, which may hold a secret.
    throw new UserError(`The body is ${error instanceof SyntaxError ? "not valid JSON" : messageOf(error)}.`);
  }
}

async function saveLabel(tx: Writer, { principal }: Bindings, given: Fields<"labels">, id?: number): Promise<number> {
  if (id && principal.role !== "admin")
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
  { principal }: Bindings,
  resource: Name,
  given: Fields<Name>,
  id?: number,
): Promise<number> {
  const save = (edit: RunEdit) => SAVE[resource](edit, given, id);
  if (resource === "playbooks") return save(id ? await RunEdit.open(tx, principal, id) : RunEdit.begin(tx, principal));
  const { playbook } = given as { playbook?: number };
  const table = READERS[resource].listing.table as PartTable;
  const run = id ? only(await tx.db.select({ id: table.playbookId }).from(table).where(eq(table.id, id))).id : playbook;
  if (playbook !== undefined && playbook !== run) throw invalid({ playbook: ["cannot be changed"] });
  return save(await RunEdit.open(tx, principal, Number(run)));
}

/** The answer to a write has ids where a detail has whole resources, and a result's status as it was given. */
function flat(detail: JsonObject): JsonObject {
  const idOf = (part: JsonObject[string]) => (isObject(part) ? (part.id ?? null) : part);
  const { status, delegated_to } = detail;
  for (const name of ["playbook", "play", "task", "host", "file"]) if (detail[name]) detail[name] = idOf(detail[name]);
  if (!Array.isArray(delegated_to)) return detail;
  return {
    ...detail,
    delegated_to: delegated_to.map(idOf),
    status: status === "changed" ? "ok" : status === "ignored" ? "failed" : (status ?? null),
  };
}

/** ARA's PUT empties these when they are left out, and keeps all others. */
const EMPTIED: Partial<Record<Writable, object>> = {
  playbooks: { arguments: {} },
  tasks: { tags: [] },
  hosts: { facts: {} },
  results: { content: {} },
  records: { value: "" },
};

const partial = Object.fromEntries(Object.entries(BODIES).map(([name, schema]) => [name, schema.partial()]));

export async function write(resource: Writable, context: ApiContext): Promise<Response> {
  const { req, env } = context;
  const name = req.param("id");
  const id = name === undefined ? undefined : await findNamed(env, resource, name, { anyOwner: true });
  const schema = (req.method === "PATCH" && partial[resource]) || BODIES[resource];
  const given = {
    ...(req.method === "PUT" && EMPTIED[resource]),
    ...validate(schema, await bodyOf(context)),
  } as Fields<Writable>;
  const saved = await env.store.write(
    (tx) =>
      resource === "labels"
        ? saveLabel(tx, env, given as Fields<"labels">, id)
        : saveOfRun(tx, env, resource, given as Fields<OfRun>, id),
    { exclusive: id !== undefined && (resource === "results" || resource === "files") },
  );
  return reply(flat((await READERS[resource].detail(env.store, saved)) as JsonObject), id ? 200 : 201);
}

export async function remove(resource: Writable, { req, env }: ApiContext): Promise<Response> {
  const { store, principal } = env;
  if (principal.role !== "admin") throw new UserError("Only an admin can delete.", 403);
  const id = await findNamed(env, resource, req.param("id") ?? "");
  const { noun } = READERS[resource];
  // First, so that a delete which is cut short is on record too.
  await store.write(async (tx) => {
    await audit(tx, principal.name, `${noun}.delete`, String(id));
    if (resource === "labels") await tx.db.delete(labels).where(eq(labels.id, id));
  });
  if (resource === "playbooks") await deleteRun(store, id);
  else if (resource !== "labels") await deletePart(store, noun as Part, id);
  return new Response(null, { status: 204 });
}
