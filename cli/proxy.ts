/** The proxy that https_proxy or http_proxy names. */
import { isLoopback } from "../app/server/http/request-info.ts";
import { UserError } from "../db/model/errors.ts";

export interface HttpProxy {
  variable: string;
  url: URL;
}

/** Plain HTTP to this machine never takes one. */
export function proxyFor({ protocol, hostname }: URL): HttpProxy | undefined {
  const name = protocol === "https:" ? "https_proxy" : "http_proxy";
  const variable = name in process.env ? name : name.toUpperCase();
  const value = process.env[variable]?.trim();
  if (!value || (protocol === "http:" && isLoopback(hostname))) return undefined;
  const address = value.includes("://") ? value : `http://${value}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return { variable, url: new URL(address) };
  // Not quoted, because it may hold a password.
  throw new UserError(`${variable} must be an http:// or https:// URL.`);
}
