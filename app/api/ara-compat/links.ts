/** Links to ARA's pages, which live on in tickets, chats and the output of its CLI. */

import { findNamed } from "../resources/read.ts";
import { READERS } from "../resources/readers.ts";
import type { ApiContext } from "../router.ts";

export const LINKED = ["playbooks", "results", "hosts", "files", "records"] as const;

/** ARA's run page filters its results by these. */
function resultsQuery(given: URLSearchParams): string {
  const outcomes = given.get("changed")?.toLowerCase() === "true" ? ["changed"] : given.getAll("status");
  const places = ["task", "host"].flatMap((name) => given.getAll(name).map((id) => [name, id]));
  const query = new URLSearchParams([...outcomes.map((outcome) => ["outcome", outcome]), ...places]);
  return query.size ? `/results?${query}` : "";
}

export async function follow(resource: (typeof LINKED)[number], context: ApiContext): Promise<Response> {
  const { req, env } = context;
  const id = (req.param("page") ?? "").replace(".html", "");
  if (resource === "records") {
    const [record] = await READERS.records.items(env.store, [await findNamed(env, resource, id)]);
    return context.redirect(`${env.publicUrl}/playbooks/${record?.playbook}/details`);
  }
  const filtered = resource === "playbooks" ? resultsQuery(new URL(req.url).searchParams) : "";
  return context.redirect(`${env.publicUrl}/${resource}/${id}${filtered}`);
}
