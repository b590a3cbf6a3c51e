/** Lists and details of ARA's resources. */
import { limitedTo } from "../../../db/engine/project-limit.ts";
import { stringifyJson } from "../../../db/model/codec/json.ts";
import { UserError } from "../../../db/model/errors.ts";
import { grantsOf, projectsOf } from "../../../db/model/roles.ts";
import { findId, findPage } from "../../../db/read/lists/listing.ts";
import { type ApiContext, type Bindings, reply } from "../router.ts";
import { streamed } from "../stream.ts";
import type { Resource } from "./answers.ts";
import { READERS } from "./readers.ts";
import { listQuery } from "./validate.ts";

/** A larger page than this is read and sent in parts. */
const ROWS_AT_ONCE = 500;

/** ARA's plugins read the run that they record, so a recording token sees its own runs. */
export const ownerOf = ({ principal }: Bindings): string | undefined =>
  principal.role === "record" ? principal.name : undefined;

/** The id of what the path names. It is a host's name for latesthosts, and may be "latest" for playbooks. */
export async function findNamed(
  env: Bindings,
  resource: Resource,
  name: string,
  { anyOwner = false } = {},
): Promise<number> {
  const { listing, noun } = READERS[resource];
  const id = await findId(env.store, listing, name, anyOwner ? undefined : ownerOf(env));
  if (id !== undefined) return id;
  if (resource === "playbooks" && name === "latest") throw new UserError("No playbook has been recorded yet.", 404);
  throw new UserError(`There is no ${noun} ${name.slice(0, 100)}.`, 404);
}

/** The same for an admin's change, which must be in a project where they are admin. */
export async function findOwn(env: Bindings, resource: Resource, name: string): Promise<number> {
  const id = await findNamed(env, resource, name);
  const projects = projectsOf(grantsOf(env.principal).filter(({ role }) => role === "admin"));
  if (!projects) return id;
  // All projects share the labels.
  if (resource !== "labels" && (await findId(limitedTo(env.store, projects), READERS[resource].listing, String(id))))
    return id;
  throw new UserError(`Only an admin of its project can change ${READERS[resource].noun} ${id}.`, 403);
}

export async function show(resource: Resource, { req, env }: ApiContext): Promise<Response> {
  return reply(await READERS[resource].detail(env.store, await findNamed(env, resource, req.param("id") ?? "")));
}

export async function list(resource: Resource, { req, env }: ApiContext): Promise<Response> {
  const parameters = new URL(req.url).searchParams;
  const { listing, items } = READERS[resource];
  const query = { ...listQuery(listing, parameters), owner: ownerOf(env) };
  const { count, ids } = await findPage(env.store, listing, query);

  const { limit, offset } = query;
  const link = (from: number) => {
    parameters.set("limit", String(limit));
    if (from > 0) parameters.set("offset", String(from));
    else parameters.delete("offset");
    parameters.sort();
    return `${env.publicUrl}/api/v1/${resource}?${parameters}`;
  };
  const head = {
    count,
    next: offset + limit < count ? link(offset + limit) : null,
    previous: offset ? link(offset - limit) : null,
  };
  if (ids.length <= ROWS_AT_ONCE) return reply({ ...head, results: await items(env.store, ids) });

  async function* parts() {
    yield `${stringifyJson(head).slice(0, -1)},"results":[`;
    for (let at = 0, comma = ""; at < ids.length; at += ROWS_AT_ONCE) {
      const rows = stringifyJson(await items(env.store, ids.slice(at, at + ROWS_AT_ONCE))).slice(1, -1);
      if (!rows) continue;
      yield comma + rows;
      comma = ",";
    }
    yield "]}";
  }
  return streamed(parts(), "application/json");
}
