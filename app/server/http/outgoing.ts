/** Requests that the server makes, through the proxy that https_proxy, http_proxy and no_proxy name. */
import { type Dispatcher, EnvHttpProxyAgent, fetch, type RequestInit } from "undici";
import { isLoopback } from "./request-info.ts";

let throughProxy: Dispatcher | undefined;

export function outgoingFetch(url: URL, init: RequestInit): ReturnType<typeof fetch> {
  // Many proxies tunnel only to port 443, so plain HTTP is sent to them as it is.
  throughProxy ??= new EnvHttpProxyAgent({ proxyTunnel: false });
  const isLocalRelay = url.protocol === "http:" && isLoopback(url.hostname);
  return fetch(url, { ...init, dispatcher: isLocalRelay ? undefined : throughProxy });
}
