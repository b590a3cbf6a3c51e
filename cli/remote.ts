/** Requests to a server. */
import { readFileSync } from "node:fs";
import http from "node:http";
import { pipeline, Readable } from "node:stream";
import type { ConnectionOptions as TlsOptions } from "node:tls";
import { decodeText } from "../db/model/codec/text.ts";
import { messageOf, UserError } from "../db/model/errors.ts";
import { expandPath } from "../db/model/settings.ts";
import type { Sending, Transport } from "./client.ts";
import type { ConnectionOptions } from "./connection.ts";
import { proxyFor } from "./proxy.ts";
import { SERVER_SETTINGS, type SettingNames, tlsRemedy } from "./tls-errors.ts";

interface Outgoing {
  url: string;
  method: string;
  headers: Record<string, string>;
  body: Sending["body"];
  /** How long silence is borne; 0 for ever. */
  seconds: number;
}

export interface Requester {
  request(outgoing: Outgoing): ReturnType<Transport["send"]>;
  close(): Promise<void>;
}

function readPem(path: string | undefined, what: string): string | undefined {
  try {
    return path && decodeText(readFileSync(expandPath(path)));
  } catch (error) {
    throw new UserError(`Cannot read ${what}: ${messageOf(error)}`);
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

async function tlsOptions(options: ConnectionOptions, names: SettingNames): Promise<TlsOptions> {
  const ca = readPem(options.sslCa, `the certificate authority in ${names.ca}`);
  if (ca !== undefined && !/-----BEGIN (TRUSTED )?CERTIFICATE/.test(ca)) {
    throw new UserError(`${names.ca} must name a file of certificates in PEM form, and ${options.sslCa} is none.`);
  }
  const own = `the client certificate in ${names.clientCertificate}`;
  const pems = { ca, cert: readPem(options.sslCert, own), key: readPem(options.sslKey ?? options.sslCert, own) };
  try {
    if (pems.key !== undefined) (await import("node:tls")).createSecureContext(pems);
  } catch (error) {
    throw new UserError(`Cannot use ${own}: ${messageOf(error)}. Both must be in PEM form, and belong together.`);
  }
  return { ...pems, rejectUnauthorized: !options.insecure };
}

/** It is node:http and not fetch, which takes no certificate authority or client certificate. */
async function direct(tls: TlsOptions | undefined): Promise<Requester> {
  const https = tls && (await import("node:https")).default;
  const agent = https ? new https.Agent({ ...tls, keepAlive: true }) : new http.Agent({ keepAlive: true });
  const request: Requester["request"] = (outgoing) =>
    new Promise((resolve, reject) => {
      const { url, method, headers, body, seconds } = outgoing;
      const sent = (https ?? http).request(url, { method, agent, headers, timeout: seconds * 1000 });
      sent.on("timeout", () => sent.destroy(new Error(`no answer in ${seconds} seconds`)));
      sent.on("error", (error: NodeJS.ErrnoException) => {
        // The server closed an idle connection just as it was used again.
        if (sent.reusedSocket && error.code === "ECONNRESET" && method === "GET") resolve(request(outgoing));
        else reject(error);
      });
      sent.on("response", (reply) => {
        resolve({ status: reply.statusCode ?? 0, location: reply.headers.location, body: reply });
      });
      if (typeof body === "object") pipeline(Readable.from(body), sent, () => {});
      else sent.end(body);
    });
  return { request, close: async () => agent.destroy() };
}

export async function remote(address: string, options: ConnectionOptions, names = SERVER_SETTINGS): Promise<Transport> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new UserError("The server's address must be a URL that begins with http:// or https://.");
  }
  const base = url.origin + url.pathname.replace(/(\/api(\/v1)?)?\/*$/, "");
  const usual = { accept: "application/json", ...authorization(url, options) };
  const tls = url.protocol === "https:" ? await tlsOptions(options, names) : undefined;
  const proxy = proxyFor(url);
  const requester = proxy ? (await import("./proxy-requests.ts")).throughProxy(proxy, tls ?? {}) : await direct(tls);

  function unreachable(error: unknown): never {
    const way = proxy ? ` (${proxy.variable} is ${proxy.url.origin})` : "";
    const cause = `Cannot reach ${base}${way}: ${messageOf(error).trim()}`;
    const remedy = tls && tlsRemedy(error, names);
    throw new UserError(remedy ? `${cause.replace(/[.: ]*$/, ".")} ${remedy}` : cause, 503);
  }

  async function* whole(chunks: AsyncIterable<Uint8Array>) {
    try {
      yield* chunks;
    } catch {
      throw new UserError(`The answer from ${base} was cut short.`, 503);
    }
  }

  const send: Transport["send"] = async (method, path, { body, type, patient } = {}) => {
    const headers = { ...usual, ...(type && { "content-type": type }) };
    const seconds = patient ? 0 : (options.timeout ?? 30);
    const reply = await requester.request({ url: base + path, method, headers, body, seconds }).catch(unreachable);
    return { ...reply, body: whole(reply.body) };
  };
  return { url: base, send, close: requester.close };
}
