/** The Next.js app, behind Playtrail's own server. */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { UserError } from "../../../db/model/errors.ts";
import { packagePath } from "../../../db/package.ts";
import type { Config } from "../config.ts";
import { PAGE_HEADERS, type SignedIn } from "./page-context.ts";
import { RelocatedBuild } from "./relocate.ts";
import { isLoopback, type RequestInfo } from "./request-info.ts";

type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

function policy(nonce: string, dev: boolean): string {
  return [
    "default-src 'none'",
    `script-src 'nonce-${nonce}' 'strict-dynamic'${dev ? " 'unsafe-eval'" : ""}`,
    dev ? "style-src 'self' 'unsafe-inline'" : `style-src 'self' 'nonce-${nonce}'`,
    // Bars and grid cells take their size from style attributes, which cannot run anything.
    "style-src-attr 'unsafe-inline'",
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
}

async function loadNext(dev: boolean, dir: string): Promise<Handler> {
  process.env.NEXT_TELEMETRY_DISABLED = "1";
  // Otherwise Next.js ends the process on SIGTERM, with batches still in flight.
  process.env.NEXT_MANUAL_SIG_HANDLE = "1";
  const { default: next } = await import("next");
  // Next.js listens for upgrades on the server that it is given, or else on ours. There it would get each request with
  // an Upgrade header ahead of the gate, and never answer. Only its hot reload needs them.
  const app = next({ dev, dir, httpServer: dev ? undefined : createServer() });
  await app.prepare();
  return app.getRequestHandler();
}

/** Headers by which Next.js talks to itself and to hosting platforms. A client must not set them, nor ours. */
const INTERNAL_HEADERS = /^x-(playtrail|middleware|invoke|matched|now|next-resume)/;

/** Next.js loads with the first page, so a server that only takes in events stays small. */
export function createPages({ dev = false, basePath }: Config) {
  let handler: Promise<Handler> | undefined;
  const relocated = basePath && !dev ? new RelocatedBuild(basePath) : undefined;
  return async (request: IncomingMessage, response: ServerResponse, info: RequestInfo, signedIn: SignedIn | null) => {
    if (!dev && !handler && !existsSync(packagePath(".next/BUILD_ID"))) {
      throw new UserError("The web UI is not built. Run: npm run build", 503);
    }
    if (info.path.startsWith("/_next/image")) throw new UserError("There is no such page.", 404);
    const nonce = randomBytes(16).toString("base64");
    response.setHeader("content-security-policy", policy(nonce, dev));
    for (const name of Object.keys(request.headers)) if (INTERNAL_HEADERS.test(name)) delete request.headers[name];
    // For a reader on this machine, compressing would only add time.
    if (isLoopback(info.address) && isLoopback(info.hostname)) delete request.headers["accept-encoding"];
    Object.assign(request.headers, {
      // Next.js takes the nonce for its scripts from here.
      "content-security-policy": policy(nonce, dev),
      [PAGE_HEADERS.nonce]: nonce,
      [PAGE_HEADERS.publicUrl]: info.publicUrl,
      ...(signedIn && { [PAGE_HEADERS.signedIn]: encodeURI(JSON.stringify(signedIn)) }),
    });
    const dir = relocated?.ensure() ?? packagePath();
    handler ??= loadNext(dev, dir);
    await (await handler)(request, response);
  };
}
