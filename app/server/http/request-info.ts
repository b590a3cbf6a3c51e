/** What a request asks for and where it comes from, read once so that the gate and the routes cannot disagree. */
import type { IncomingMessage } from "node:http";
import { isIP, type Socket } from "node:net";
import { UserError } from "../../../db/model/errors.ts";
import type { Config } from "../config.ts";

export interface RequestInfo {
  method: string;
  /** Without the sub-path and dot segments. */
  path: string;
  query: string;
  /** The Host header, with its port. */
  host: string;
  hostname: string;
  /** The client's address, behind trusted proxies too. */
  address: string;
  viaTrustedProxy: boolean;
  /** Where the client sees this server, with the sub-path. */
  publicUrl: string;
}

export function header(request: IncomingMessage, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(", ") : value;
}

export const isLoopback = (host: string): boolean =>
  /^(localhost|.+\.localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** Whether a connection is from a trusted proxy. Checking an address is slow. */
const proxied = new WeakMap<Socket, boolean>();

export function requestInfoOf(request: IncomingMessage, config: Config): RequestInfo {
  const host = request.headers.host ?? "localhost";
  if (!/^[\w.:[\]-]+$/.test(host) || !URL.canParse(`http://${host}`))
    throw new UserError("The Host header is not valid.");
  if (!request.url?.startsWith("/")) throw new UserError("The request's target must be a path.");
  const url = new URL(`http://${host}${request.url}`);

  const trusted = (address: string) =>
    isIP(address) > 0 && config.proxies.check(address, isIP(address) === 6 ? "ipv6" : "ipv4");
  const peer = request.socket.remoteAddress ?? "";
  const viaTrustedProxy = proxied.get(request.socket) ?? trusted(peer);
  proxied.set(request.socket, viaTrustedProxy);
  const forwarded = (name: string) => (viaTrustedProxy && header(request, name)?.split(/\s*,\s*/)) || [];
  const scheme = forwarded("x-forwarded-proto")[0] === "https" ? "https" : "http";

  // A proxy may pass the sub-path on or strip it.
  const path = url.pathname.replace(/\/{2,}/g, "/");
  const within = path === config.basePath || path.startsWith(`${config.basePath}/`);
  return {
    method: request.method ?? "GET",
    path: within ? path.slice(config.basePath.length) || "/" : path,
    query: url.search,
    host,
    hostname: url.hostname,
    address: forwarded("x-forwarded-for").findLast((address) => !trusted(address)) ?? peer,
    viaTrustedProxy,
    publicUrl: (config.publicOrigin ?? `${scheme}://${host}`) + config.basePath,
  };
}
