/** The routes that sign a person in and out. */
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { html } from "hono/html";
import { identify } from "../../../db/access/login.ts";
import { closeSession, openSession, SESSION_LIFE } from "../../../db/access/sessions.ts";
import { admit } from "../../../db/access/single-sign-on.ts";
import { messageOf, UserError } from "../../../db/model/errors.ts";
import { MINUTE } from "../../../db/model/time/duration.ts";
import { readBody } from "../../api/body.ts";
import { type ApiContext, type Router, router } from "../../api/router.ts";
import type { Config } from "../config.ts";
import { log } from "../log.ts";
import { SESSION_COOKIE, sessionOf } from "./gate.ts";
import type { LoginError } from "./login-errors.ts";
import type { Provider, SignOnError } from "./oidc.ts";
import type { OidcSettings } from "./oidc-settings.ts";

const MAX_FORM_BYTES = 16 * 1024;
const CALLBACK = "/api/v1/oidc/callback";
/** Time enough to find a second factor. */
const ATTEMPT_LIFE = 15 * MINUTE;
/** It must fit into a cookie. */
const MAX_NEXT_LENGTH = 1000;

function placeOf({ env, req }: ApiContext) {
  const { pathname, protocol } = new URL(env.publicUrl);
  const secure = protocol === "https:" || req.header("origin")?.startsWith("https:");
  const base = pathname.replace(/\/$/, "");
  const cookie = { path: pathname, httpOnly: true, sameSite: "Lax", secure } as const;
  return { base, cookie, attemptCookie: { ...cookie, path: base + CALLBACK } };
}

/** Only a path of this server, so that a link to the login page cannot lead elsewhere. */
function ownPath(next: string | null | undefined): string {
  const url = URL.canParse(next ?? "", "http://own/") ? new URL(next ?? "", "http://own/") : undefined;
  return url?.origin === "http://own" ? url.pathname.replace(/^\/+/, "/") + url.search : "/";
}

function refuse(c: ApiContext, error: LoginError, next: string, details: object = {}): Response {
  log("warn", "login refused", { cause: error, address: c.env.address, ...details });
  return c.redirect(`${placeOf(c).base}/login?${new URLSearchParams({ error, next })}`, 303);
}

async function letIn(c: ApiContext, login: Parameters<typeof openSession>[1], life: number, next: string) {
  const { base, cookie } = placeOf(c);
  setCookie(c, SESSION_COOKIE, await openSession(c.env.store, login, life), { ...cookie, maxAge: life / 1000 });
  return c.redirect(base + next, 303);
}

/** One for each attempt, so that several tabs can sign in at once. */
const attemptCookieName = (state = ""): string => `playtrail_login_${state.replace(/[^\w-]/g, "").slice(0, 16)}`;

function addSingleSignOn(routes: Router, provider: () => Promise<Provider>, sessionLife: number): void {
  const failed = (c: ApiContext, next: string) => (error: SignOnError) =>
    refuse(c, error.code, next, { error: error.message });

  routes.get("/api/v1/oidc/login", async (c) => {
    const wanted = ownPath(c.req.query("next"));
    const next = wanted.length > MAX_NEXT_LENGTH ? "/" : wanted;
    const begun = await (await provider()).begin(c.env.publicUrl + CALLBACK).catch(failed(c, next));
    if (!("attempt" in begun)) return begun;
    const kept = String(new URLSearchParams({ ...begun.attempt, next }));
    setCookie(c, attemptCookieName(begun.attempt.state), Buffer.from(kept).toString("base64url"), {
      ...placeOf(c).attemptCookie,
      maxAge: ATTEMPT_LIFE / 1000,
    });
    return c.redirect(begun.url, 303);
  });

  routes.get(CALLBACK, async (c) => {
    const cookieName = attemptCookieName(c.req.query("state"));
    const kept = new URLSearchParams(Buffer.from(getCookie(c, cookieName) ?? "", "base64url").toString());
    const { state, nonce, verifier } = Object.fromEntries(kept);
    const next = ownPath(kept.get("next"));
    if (!state || !nonce || !verifier) return refuse(c, "attempt_unknown", next);
    deleteCookie(c, cookieName, placeOf(c).attemptCookie);

    const returnedTo = new URL(c.env.publicUrl + CALLBACK + new URL(c.req.url).search);
    const finished = await (await provider()).finish(returnedTo, { state, nonce, verifier }).catch(failed(c, next));
    if (!("person" in finished)) return finished;
    const { person, idToken } = finished;
    const admission = await admit(c.env.store, person);
    if ("refused" in admission) return refuse(c, admission.refused, next, { name: person.name, groups: person.groups });
    return letIn(c, { ...admission, idToken }, sessionLife, next);
  });
}

export function sessionRoutes({ oidc, passwords }: Config): Router {
  const routes = router();
  let loaded: Promise<Provider> | undefined;
  // The library and its HTTP client are large, so they load with the first login.
  const provider = (settings: OidcSettings) => {
    loaded ??= import("./oidc.ts").then(({ createProvider }) => createProvider(settings));
    return loaded;
  };
  if (oidc) addSingleSignOn(routes, () => provider(oidc), oidc.sessionLife);

  routes.post("/api/v1/login", async (c) => {
    const form = new URLSearchParams(await readBody(c, MAX_FORM_BYTES));
    const next = ownPath(form.get("next"));
    const [name, secret] = [form.get("username")?.trim() ?? "", form.get("password") ?? ""];
    try {
      const identity = await identify(c.env.store, name, secret, { address: c.env.address ?? "", passwords });
      if (!identity || identity.role === "record") return refuse(c, "invalid", next);
      if (identity.grants?.length === 0) return refuse(c, "no_access", next);
      return await letIn(c, identity, SESSION_LIFE, next);
    } catch (error) {
      if (error instanceof UserError && error.status === 429) return refuse(c, "limited", next);
      if (error instanceof UserError && error.status === 401) return refuse(c, "no_passwords", next);
      throw error;
    }
  });

  routes.post("/api/v1/logout", async (c) => {
    const { base, cookie } = placeOf(c);
    const session = sessionOf(c.req.header("cookie"));
    const idToken = session && (await closeSession(c.env.store, session));
    deleteCookie(c, SESSION_COOKIE, cookie);
    if (!idToken || !oidc) return c.redirect(`${base}/login`, 303);
    try {
      const url = await (await provider(oidc)).signOutUrl(idToken, `${c.env.publicUrl}/login`);
      if (!url) return c.redirect(`${base}/login`, 303);
      // No redirect: the pages' policy lets a form lead only to this server, and browsers hold its redirects to that.
      const page = html`<!doctype html><html lang="en"><title>Signing out</title><a href="${url.href}">Sign out at the provider</a></html>`;
      return c.html(page, 200, { refresh: `0; url=${url.href}` });
    } catch (error) {
      log("warn", "could not sign out at the provider", { error: messageOf(error) });
      return c.redirect(`${base}/login?error=${"still_signed_in" satisfies LoginError}`, 303);
    }
  });
  return routes;
}
