/** Lists and details of ARA's resources. */
import { and, eq } from "drizzle-orm";
import { UserError } from "../../../db/model/errors.ts";
import { stringifyJson } from "../../../db/model/json.ts";
import { keyOf } from "../../../db/model/key.ts";
import { LATEST_RUN } from "../../../db/queries/lists/filters.ts";
import { findOne, findPage } from "../../../db/queries/lists/listing.ts";
import { hosts } from "../../../db/schema/index.ts";
import { type ApiContext, type Bindings, reply } from "../router.ts";
import type { Resource } from "./answers.ts";
import { READERS } from "./readers.ts";
import { streamed } from "./stream.ts";
import { listQuery } from "./validate.ts";

/** ARA sets no highest limit. A larger page than this is read and sent in parts. */
const ROWS_AT_ONCE = 500;

/** ARA's plugins read the run that they record, so a recording token sees its own runs. */
const ownerOf = ({ principal }: Bindings) => (principal.role === "record" ? principal.name : undefined);

/** The id of what the path names. It is a host's name for latesthosts, and may be "latest" for playbooks. */
export async function findNamed(
  env: Bindings,
  resource: Resource,
  name: string,
  { anyOwner = false } = {},
): Promise<number> {
  const { listing, noun } = READERS[resource];
  const latest = resource === "playbooks" && name === "latest";
  const where =
    resource === "latesthosts"
      ? and(eq(hosts.key, keyOf(name)), eq(hosts.name, name))
      : eq(listing.table.id, latest ? LATEST_RUN : /^\d{1,15}$/.test(name) ? Number(name) : 0);
  const id = await findOne(env.store, listing, where, anyOwner ? undefined : ownerOf(env));
  if (id !== undefined) return id;
  throw new UserError(
    latest ? "No playbook has been recorded yet." : `There is no ${noun} ${name.slice(0, 100)}.`,
    404,
  );
}

export async function show(resource: Resource, { req, env }: ApiContext): Promise<Response> {
  return reply(await READERS[resource].detail(env.store, await findNamed(env, resource, req.param("id") ?? "")));
}

export async function list(resource: Resource, { req, env }: ApiContext): Promise<Response> {
  const { listing, items } = READERS[resource];
  const { searchParams } = new URL(req.url);
  const query = { ...listQuery(listing, searchParams), owner: ownerOf(env) };
  const { count, ids } = await findPage(env.store, listing, query);

  const { limit, offset } = query;
  const link = (from: number) => {
    searchParams.set("limit", String(limit));
    if (from > 0) searchParams.set("offset", String(from));
    else searchParams.delete("offset");
    searchParams.sort();
    return `${env.publicUrl}/api/v1/${resource}?${searchParams}`;
  };
  const head = {
    count,
    next: offset + limit < count ? link(offset + limit) : null,
    previous: offset ? link(offset - limit) : null,
  };
  if (ids.length <= ROWS_AT_ONCE) return reply({ ...head, results: ids.length ? await items(env.store, ids) : [] });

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
