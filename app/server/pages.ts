/** The Next.js app, behind Playtrail's own server. */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { UserError } from "../../db/model/errors.ts";
import type { Principal } from "../../db/model/roles.ts";
import { packagePath } from "../../db/package.ts";
import type { Config } from "./config.ts";
import { PAGE_HEADERS } from "./page-context.ts";
import { relocatedBuild } from "./relocate.ts";
import { isLoopback, type Visit } from "./visit.ts";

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

async function loadNext(dev: boolean, basePath: string): Promise<Handler> {
  process.env.NEXT_TELEMETRY_DISABLED = "1";
  // Otherwise Next.js ends the process on SIGTERM, with batches still in hand.
  process.env.NEXT_MANUAL_SIG_HANDLE = "1";
  const { default: next } = await import("next");
  const app = next({ dev, dir: basePath && !dev ? relocatedBuild(basePath) : packagePath() });
  await app.prepare();
  return app.getRequestHandler();
}

/** Headers by which Next.js talks to itself and to hosting platforms. A client must not set them, nor ours. */
const INTERNAL_HEADERS = /^x-(playtrail|middleware|invoke|matched|now|next-resume)/;

/** Next.js loads with the first page, so a server that only takes in events stays small. */
export function createPages({ dev = false, basePath }: Config) {
  let handler: Promise<Handler> | undefined;
  return async (request: IncomingMessage, response: ServerResponse, visit: Visit, principal: Principal | null) => {
    if (!dev && !handler && !existsSync(packagePath(".next/BUILD_ID"))) {
      throw new UserError("The web UI is not built. Run: npm run build", 503);
    }
    if (visit.path.startsWith("/_next/image")) throw new UserError("There is no such page.", 404);
    const nonce = randomBytes(16).toString("base64");
    response.setHeader("content-security-policy", policy(nonce, dev));
    for (const name of Object.keys(request.headers)) if (INTERNAL_HEADERS.test(name)) delete request.headers[name];
    // For a reader on this machine, compressing would only add time.
    if (isLoopback(visit.address) && isLoopback(visit.hostname)) delete request.headers["accept-encoding"];
    Object.assign(request.headers, {
      // Next.js takes the nonce for its scripts from here.
      "content-security-policy": policy(nonce, dev),
      [PAGE_HEADERS.nonce]: nonce,
      [PAGE_HEADERS.publicUrl]: visit.publicUrl,
      ...(principal && { [PAGE_HEADERS.principal]: encodeURI(principal.name), [PAGE_HEADERS.role]: principal.role }),
    });
    handler ??= loadNext(dev, basePath);
    await (await handler)(request, response);
  };
}
