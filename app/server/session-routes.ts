/** The forms that sign a person in and out. */
import { deleteCookie, setCookie } from "hono/cookie";
import { closeSession, identify, openSession, SESSION_LIFE } from "../../db/access/login.ts";
import { UserError } from "../../db/model/errors.ts";
import { readBody } from "../api/body.ts";
import { type ApiContext, router } from "../api/router.ts";
import { SESSION_COOKIE, sessionOf } from "./gate.ts";
import { log } from "./log.ts";

const LONGEST_FORM = 16 * 1024;

function placeOf({ env, req }: ApiContext) {
  const { pathname, protocol } = new URL(env.publicUrl);
  const secure = protocol === "https:" || req.header("origin")?.startsWith("https:");
  return {
    base: pathname.replace(/\/$/, ""),
    cookie: { path: pathname, httpOnly: true, sameSite: "Lax", secure } as const,
  };
}

/** Only a path of this server, so that a link to the login page cannot lead elsewhere. */
function ownPath(next: string | null): string {
  const url = URL.canParse(next ?? "", "http://own/") ? new URL(next ?? "", "http://own/") : undefined;
  return url?.origin === "http://own" ? url.pathname.replace(/^\/+/, "/") + url.search : "/";
}

export const sessionRoutes = router()
  .post("/api/v1/login", async (c) => {
    const { base, cookie } = placeOf(c);
    const form = new URLSearchParams(await readBody(c, LONGEST_FORM));
    const next = ownPath(form.get("next"));
    const refuse = (error: string) => {
      log("warn", "login refused", { cause: error, address: c.env.address });
      return c.redirect(`${base}/login?${new URLSearchParams({ error, next })}`, 303);
    };
    try {
      const identity = await identify(
        c.env.store,
        form.get("username")?.trim() ?? "",
        form.get("password") ?? "",
        c.env.address ?? "",
      );
      if (!identity || identity.role === "record") return refuse("invalid");
      setCookie(c, SESSION_COOKIE, await openSession(c.env.store, identity), {
        ...cookie,
        maxAge: SESSION_LIFE / 1000,
      });
      return c.redirect(base + next, 303);
    } catch (error) {
      if (error instanceof UserError && error.status === 429) return refuse("limited");
      throw error;
    }
  })
  .post("/api/v1/logout", async (c) => {
    const { base, cookie } = placeOf(c);
    const session = sessionOf(c.req.header("cookie"));
    if (session) await closeSession(c.env.store, session);
    deleteCookie(c, SESSION_COOKIE, cookie);
    return c.redirect(`${base}/login`, 303);
  });
