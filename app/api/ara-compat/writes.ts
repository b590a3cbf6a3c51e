/** ARA's POST, PUT, PATCH and DELETE. */
import { isObject, type JsonObject, parseJson } from "../../../db/model/codec/json.ts";
import { messageOf, UserError } from "../../../db/model/errors.ts";
import type { Fields, Writable } from "../../../db/write/edit/fields.ts";
import { deleteRow, saveRow } from "../../../db/write/edit/index.ts";
import { readBody } from "../body.ts";
import { findNamed, findOwn } from "../resources/read.ts";
import { READERS } from "../resources/readers.ts";
import { validate } from "../resources/validate.ts";
import { type ApiContext, reply } from "../router.ts";
import { BODIES } from "./bodies.ts";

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
  const saved = await saveRow(env.store, env.principal, resource, given, id);
  return reply(flat((await READERS[resource].detail(env.store, saved)) as JsonObject), id ? 200 : 201);
}

export async function remove(resource: Writable, { req, env }: ApiContext): Promise<Response> {
  const { store, principal } = env;
  if (principal.role !== "admin") throw new UserError("Only an admin can delete.", 403);
  const id = await findOwn(env, resource, req.param("id") ?? "");
  await deleteRow(store, principal, resource, id);
  return new Response(null, { status: 204 });
}
