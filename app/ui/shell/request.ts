/** What a page knows of its request. */
import { cookies, headers } from "next/headers";
import { notFound } from "next/navigation";
import type { Store } from "../../../db/engine/store.ts";
import { holds } from "../../../db/model/roles.ts";
import { knownZone } from "../../../db/model/time/calendar.ts";
import { PAGE_HEADERS, pageContext, type SignedIn } from "../../server/http/page-context.ts";
import { Params, wholeNumber } from "./params.ts";
import { SCOPE_COOKIE, SWITCHED_SCOPES, type SwitchedScope, THEME_COOKIE, THEMES, ZONE_COOKIE } from "./preferences.ts";

export interface PageInput {
  params: Promise<{ id?: string }>;
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

function switchedScope(cookie: string | undefined): SwitchedScope {
  const given = [...new URLSearchParams(cookie)];
  return Object.fromEntries(given.filter(([name]) => SWITCHED_SCOPES.some((known) => known === name)));
}

async function signedIn(): Promise<SignedIn | undefined> {
  const sent = (await headers()).get(PAGE_HEADERS.signedIn);
  return sent ? JSON.parse(decodeURI(sent)) : undefined;
}

/** The database, with only the projects that the visitor may read. */
export async function pageStore(): Promise<Store> {
  const { projects } = (await signedIn()) ?? { projects: [] };
  return pageContext().storeFor(projects);
}

/** Reading the headers first keeps the build, which has no server, from rendering any page. */
export async function visitor() {
  const [sent, jar] = await Promise.all([headers(), cookies()]);
  const { principal } = (await signedIn()) ?? {};
  return {
    /** "user:ada", "token:3" or "local". */
    principal: principal?.name ?? null,
    /** Of this project, or with null of the whole server. */
    isAdmin: (project: string | null) => principal !== undefined && holds(principal, "admin", project),
    publicUrl: sent.get(PAGE_HEADERS.publicUrl) ?? "",
    basePath: pageContext().basePath,
    zone: knownZone(jar.get(ZONE_COOKIE)?.value),
    scope: switchedScope(jar.get(SCOPE_COOKIE)?.value),
    theme: THEMES.find((theme) => theme === jar.get(THEME_COOKIE)?.value),
  };
}

/** The top bar's switch fills in what the URL leaves out. It does not apply to a page about one run, playbook or host. */
export async function readPage(input: PageInput) {
  const [{ zone, scope }, params, given] = await Promise.all([visitor(), input.params, input.searchParams]);
  const isAboutOne = params.id !== undefined || given.same !== undefined;
  return { store: await pageStore(), query: new Params(isAboutOne ? given : { ...scope, ...given }, zone), zone };
}

/** The thing that the path's id names, or else the not-found page. */
export async function subject<Thing>(
  id: string | undefined,
  find: (store: Store, id: number) => Promise<Thing | undefined>,
): Promise<Thing> {
  return (await find(await pageStore(), wholeNumber(id) ?? notFound())) ?? notFound();
}
