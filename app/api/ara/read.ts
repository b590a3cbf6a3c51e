/** Lists and details of ARA's resources. */
import { and, eq } from "drizzle-orm";
import { UserError } from "../../../db/model/errors.ts";
import { keyOf } from "../../../db/model/key.ts";
import { LATEST_RUN } from "../../../db/queries/lists/filters.ts";
import { findOne } from "../../../db/queries/lists/listing.ts";
import { hosts } from "../../../db/schema/index.ts";
import { type ApiContext, type Bindings, reply } from "../router.ts";
import type { Resource } from "./answers.ts";
import { ownerOf, pageOf } from "./paging.ts";
import { READERS } from "./readers.ts";
import { streamed } from "./stream.ts";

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
  const page = await pageOf(env, resource, new URL(req.url).searchParams);
  const type = "application/json";
  return typeof page === "string" ? new Response(page, { headers: { "content-type": type } }) : streamed(page, type);
}
