import { notFound } from "next/navigation";
import type { Store } from "../../../db/engine/store.ts";
import { pluck } from "../../../db/model/collections.ts";
import { namesInUse } from "../../../db/read/scopes.ts";
import { pageStore, visitor } from "../../ui/shell/request.ts";

/** Each page asks for itself, since Next.js can render a page without its layout. */
export async function adminStore(): Promise<Store> {
  return (await visitor()).isAdmin(null) ? pageStore() : notFound();
}

export const projectNames = async (store: Store): Promise<string[]> =>
  pluck(await namesInUse(store, "project"), "name");
