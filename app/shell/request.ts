/** What a page knows of its request. */
import { cookies, headers } from "next/headers";
import { notFound } from "next/navigation";
import type { Store } from "../../db/store.ts";
import { PAGE_HEADERS, pageContext } from "../server/page-context.ts";
import { knownZone } from "../ui/calendar.ts";
import { Params, wholeNumber } from "./params.ts";
import { THEME_COOKIE, THEMES, ZONE_COOKIE } from "./preferences.ts";

export interface PageInput {
  params: Promise<{ id?: string }>;
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

/** Reading the headers first keeps the build, which has no server, from rendering any page. */
export async function visitor() {
  const [sent, jar] = await Promise.all([headers(), cookies()]);
  const principal = sent.get(PAGE_HEADERS.principal);
  return {
    principal: principal ? decodeURI(principal) : null,
    role: sent.get(PAGE_HEADERS.role),
    publicUrl: sent.get(PAGE_HEADERS.publicUrl) ?? "",
    basePath: pageContext().basePath,
    zone: knownZone(jar.get(ZONE_COOKIE)?.value),
    theme: THEMES.find((theme) => theme === jar.get(THEME_COOKIE)?.value),
  };
}

export async function readPage({ searchParams }: Pick<PageInput, "searchParams">) {
  const { zone } = await visitor();
  return { store: pageContext().store, query: new Params(await searchParams, zone), zone };
}

/** The thing that the path's id names, or else the not-found page. */
export async function subject<Thing>(
  id: string | undefined,
  find: (store: Store, id: number) => Promise<Thing | undefined>,
): Promise<Thing> {
  await headers();
  return (await find(pageContext().store, wholeNumber(id) ?? notFound())) ?? notFound();
}
