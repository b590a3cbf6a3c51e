/** Requests to a server. It is node:http and not fetch, which takes no certificate authority or client certificate. */
import { readFileSync } from "node:fs";
import http from "node:http";
import { pipeline, Readable } from "node:stream";
import { messageOf, UserError } from "../db/model/errors.ts";
import { decodeText } from "../db/model/text.ts";
import { expandPath } from "../db/settings.ts";
import type { Transport } from "./client.ts";
import type { ConnectionOptions } from "./connection.ts";

function readPem(path: string | undefined, what: string): string | undefined {
  try {
    return path && decodeText(readFileSync(expandPath(path)));
  } catch (error) {
    throw new UserError(`Cannot read the ${what}: ${messageOf(error)}`);
  }
}

function authorization(url: URL, { token, username, password }: ConnectionOptions): Record<string, string> {
  if (token) {
    if (!/^[!-~]+$/.test(token)) throw new UserError("The token holds a space or another character that no token has.");
    return { authorization: `Bearer ${token}` };
  }
  const login = url.username
    ? `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`
    : (username ?? password) && `${username ?? ""}:${password ?? ""}`;
  return login ? { authorization: `Basic ${Buffer.from(login).toString("base64")}` } : {};
}

export async function remote(address: string, options: ConnectionOptions): Promise<Transport> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new UserError("The server's address must be a URL that begins with http:// or https://.");
  }
  const base = url.origin + url.pathname.replace(/(\/api(\/v1)?)?\/*$/, "");
  const headers = { accept: "application/json", ...authorization(url, options) };
  const https = url.protocol === "https:" && (await import("node:https")).default;
  const agent = https
    ? new https.Agent({
        keepAlive: true,
        ca: readPem(options.sslCa, "certificate authority"),
        cert: readPem(options.sslCert, "client certificate"),
        key: readPem(options.sslKey ?? options.sslCert, "client certificate's key"),
        rejectUnauthorized: !options.insecure,
      })
    : new http.Agent({ keepAlive: true });
  const seconds = options.timeout ?? 30;

  const send: Transport["send"] = (method, path, { body, type, patient } = {}) =>
    new Promise((resolve, reject) => {
      const all = { ...headers, ...(type && { "content-type": type }) };
      const request = (https || http).request(base + path, {
        method,
        agent,
        headers: all,
        timeout: patient ? 0 : seconds * 1000,
      });
      request.on("timeout", () => request.destroy(new Error(`no answer in ${seconds} seconds`)));
      request.on("error", (error: NodeJS.ErrnoException) => {
        // The server closed an idle connection just as it was used again.
        if (request.reusedSocket && error.code === "ECONNRESET" && method === "GET") resolve(send(method, path));
        else reject(new UserError(`Cannot reach ${base}: ${messageOf(error)}`, 503));
      });
      request.on("response", (response) => {
        async function* chunks() {
          try {
            yield* response;
          } catch {
            throw new UserError(`The answer from ${base} was cut short.`, 503);
          }
        }
        resolve({ status: response.statusCode ?? 0, location: response.headers.location, body: chunks() });
      });
      if (typeof body === "object") pipeline(Readable.from(body), request, () => {});
      else request.end(body);
    });
  return { url: base, send, close: async () => agent.destroy() };
}
