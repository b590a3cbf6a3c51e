/** Stands before the API and the pages alike, so that no route can forget it. */
import type { IncomingMessage } from "node:http";
import { parse as parseCookies } from "hono/utils/cookie";
import { asUser, identify } from "../../../db/access/login.ts";
import { checkSession } from "../../../db/access/sessions.ts";
import { findUser, hasCredentials } from "../../../db/access/users.ts";
import type { Store } from "../../../db/engine/store.ts";
import { UserError } from "../../../db/model/errors.ts";
import { describeGrants, LOCAL, type Principal } from "../../../db/model/roles.ts";
import type { Config } from "../config.ts";
import { header, isLoopback, type RequestInfo } from "../http/request-info.ts";
import { isReading, mayAsk } from "./permissions.ts";

export const SESSION_COOKIE = "playtrail_session";

export const sessionOf = (cookies: string | null | undefined): string | undefined =>
  parseCookies(cookies ?? "", SESSION_COOKIE)[SESSION_COOKIE];

/** A page on a name that resolves to this machine would otherwise count as its own (DNS rebinding). */
function refuseForeignHost({ hostname }: RequestInfo, config: Config): void {
  const unknowable = !isLoopback(config.host) && !config.allowedHosts.length;
  if (unknowable || isLoopback(hostname) || config.allowedHosts.some((host) => host === hostname || host === "*"))
    return;
  throw new UserError(`This server does not answer to ${hostname}. Add the name to PLAYTRAIL_ALLOWED_HOSTS.`, 403);
}

function refuseCrossSiteWrite(request: IncomingMessage, info: RequestInfo): void {
  const [site, origin] = [header(request, "sec-fetch-site"), header(request, "origin")];
  if (isReading(info.method) || site === "same-origin") return;
  const own = [info.host, new URL(info.publicUrl).host];
  const foreign = origin !== undefined && !(URL.canParse(origin) && own.includes(new URL(origin).host));
  if (foreign || (site && site !== "none")) throw new UserError("A page of another site may not write here.", 403);
}

function credentialsOf(authorization: string): [name: string, secret: string] | undefined {
  const [, scheme = "", value = ""] = /^(\w+) +(\S+)\s*$/.exec(authorization) ?? [];
  if (/^bearer$/i.test(scheme)) return ["", value];
  const [, name, secret] = /^([^:]*):(.*)$/s.exec(Buffer.from(value, "base64").toString()) ?? [];
  return /^basic$/i.test(scheme) && name !== undefined && secret !== undefined ? [name, secret] : undefined;
}

export function createGate(store: Store, config: Config, needsLogin: boolean) {
  // Never unset, whatever becomes of the database.
  let locked = needsLogin;

  async function signedOn(request: IncomingMessage, info: RequestInfo): Promise<Principal | undefined> {
    const sent = config.userHeader && info.viaTrustedProxy && header(request, config.userHeader)?.trim();
    if (!sent) return undefined;
    refuseForeignHost(info, config);
    const name = Buffer.from(sent, "latin1").toString();
    const user = await findUser(store, name);
    if (user?.removed) throw new UserError("This user was removed.", 403);
    if (user) return asUser(user);
    if (config.proxyRole === "none") throw new UserError("You have no access here. Ask an admin to add you.", 403);
    return { name: `user:${name}`, role: config.proxyRole };
  }

  async function principalOf(request: IncomingMessage, info: RequestInfo): Promise<Principal | null> {
    locked ||= await hasCredentials(store);
    if (!locked) {
      refuseForeignHost(info, config);
      return LOCAL;
    }
    // First, because such a proxy often passes on an Authorization header that was meant for itself.
    const user = await signedOn(request, info);
    if (user) return user;
    const credentials = credentialsOf(request.headers.authorization ?? "");
    if (credentials) {
      const identity = await identify(store, ...credentials, { address: info.address, passwords: config.passwords });
      if (!identity) throw new UserError("The token or password is wrong, expired or revoked.", 401);
      return identity;
    }
    const session = sessionOf(request.headers.cookie);
    return session ? checkSession(store, session, config.passwords) : null;
  }

  /** Gives the principal, or null for someone unknown on a public path. Throws for all else. */
  return async (request: IncomingMessage, info: RequestInfo): Promise<Principal | null> => {
    refuseCrossSiteWrite(request, info);
    if (mayAsk(null, info.method, info.path)) {
      if (!locked && !/^\/healthcheck/.test(info.path)) return principalOf(request, info);
      return null;
    }
    const principal = await principalOf(request, info);
    if (!principal) throw new UserError("This server needs a login. Set PLAYTRAIL_TOKEN to a token of it.", 401);
    if (mayAsk(principal, info.method, info.path)) return principal;
    const role = principal.grants ? describeGrants(principal.grants) : principal.role;
    throw new UserError(`The role "${role}" may not ${info.method} ${info.path}.`, 403);
  };
}
