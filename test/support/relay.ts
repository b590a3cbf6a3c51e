/** A proxy on loopback that keeps what it was sent, and can answer in the server's place. */
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";

export async function startRelay(target?: string, tls?: object) {
  const relay = {
    url: "",
    requests: [],
    /** Returns true if it has dealt with the request. */
    intercept: (_request, _response): unknown => false,
    close: () => {
      server.closeAllConnections();
      server.close();
    },
  };
  const handle = async (incoming, response) => {
    const body = await buffer(incoming);
    const text = (incoming.headers["content-encoding"] ? gunzipSync(body) : body).toString();
    const request = { path: incoming.url, headers: incoming.headers, size: body.length, text, at: Date.now() };
    relay.requests.push(request);
    if (await relay.intercept(request, response)) return;
    const headers = Object.entries<string>(incoming.headers).filter(([name]) => /^content-(type|encoding)/.test(name));
    const path = incoming.url.slice(incoming.url.indexOf("/api/"));
    const reply = await fetch(target + path, {
      method: incoming.method,
      headers,
      body: body.length ? body : undefined,
    });
    response.writeHead(reply.status, { "content-type": "application/json" }).end(await reply.text());
  };
  const listener = (incoming, response) => handle(incoming, response).catch(() => response.destroy());
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  relay.url = `http${tls ? "s" : ""}://127.0.0.1:${(server.address() as any).port}`;
  return relay;
}
