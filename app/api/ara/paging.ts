/** A page of a list. It needs no HTTP, so the CLI and the server can list without the cost of any. */
import { stringifyJson } from "../../../db/model/json.ts";
import { findPage } from "../../../db/queries/lists/listing.ts";
import type { Bindings } from "../router.ts";
import type { Resource } from "./answers.ts";
import { READERS, RESOURCES } from "./readers.ts";
import { listQuery } from "./validate.ts";

/** A larger page than this is read and sent in parts. */
const ROWS_AT_ONCE = 500;

/** ARA's plugins read the run that they record, so a recording token sees its own runs. */
export const ownerOf = ({ principal }: Bindings): string | undefined =>
  principal.role === "record" ? principal.name : undefined;

/** The resource whose list a request asks for, if it does. */
export const listAt = (method: string, path: string): Resource | undefined =>
  method === "GET" ? RESOURCES.find((name) => path === `/api/v1/${name}`) : undefined;

/** The JSON text, whole or in parts. */
export async function pageOf(
  env: Bindings,
  resource: Resource,
  parameters: URLSearchParams,
): Promise<string | AsyncGenerator<string>> {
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
  if (ids.length <= ROWS_AT_ONCE)
    return stringifyJson({ ...head, results: ids.length ? await items(env.store, ids) : [] });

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
  return parts();
}
