/** Import it only when a proxy is set: undici would slow each command's start. */
import { Readable } from "node:stream";
import type { ConnectionOptions as TlsOptions } from "node:tls";
import { EnvHttpProxyAgent, request } from "undici";
import type { HttpProxy } from "./proxy.ts";
import type { Requester } from "./remote.ts";

/** A server that no_proxy names is reached directly all the same. */
export function throughProxy(proxy: HttpProxy, tls: TlsOptions): Requester {
  const dispatcher = new EnvHttpProxyAgent({
    httpProxy: proxy.url.href,
    httpsProxy: proxy.url.href,
    // Many proxies tunnel only to port 443, so plain HTTP is sent to them as it is.
    proxyTunnel: false,
    requestTls: tls,
    connect: tls,
  });
  return {
    async request({ url, method, headers, body, seconds }) {
      const reply = request(url, {
        dispatcher,
        method,
        headers,
        body: typeof body === "object" ? Readable.from(body) : body,
        headersTimeout: 0,
        bodyTimeout: seconds * 1000,
      });
      // undici's own timeout does not cover a proxy that never opens the tunnel.
      let timer: NodeJS.Timeout | undefined;
      const silence = new Promise<never>((_, reject) => {
        if (seconds) timer = setTimeout(() => reject(new Error(`no answer in ${seconds} seconds`)), seconds * 1000);
      });
      const answer = await Promise.race([reply, silence]).finally(() => clearTimeout(timer));
      return { status: answer.statusCode, location: answer.headers.location?.toString(), body: answer.body };
    },
    close: () => dispatcher.destroy(),
  };
}
