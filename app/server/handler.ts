/** The way of each request: the gate, then the API or the pages. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { UserError } from "../../db/model/errors.ts";
import type { Principal } from "../../db/model/roles.ts";
import type { Store } from "../../db/store.ts";
import { createApi, failureOf } from "../api/app.ts";
import { listAt, pageOf } from "../api/ara/paging.ts";
import { streamed } from "../api/ara/stream.ts";
import type { Bindings } from "../api/router.ts";
import { collectionRoute } from "./collection-route.ts";
import type { Config } from "./config.ts";
import { createGate } from "./gate.ts";
import { log, logFault } from "./log.ts";
import { createMetrics } from "./metrics.ts";
import { createPages } from "./pages.ts";
import { isReading } from "./permissions.ts";
import { reportRoute } from "./report-route.ts";
import { sessionRoutes } from "./session-routes.ts";
import { type Visit, visitOf } from "./visit.ts";

const API_PATHS = /^\/(api|healthcheck|metrics)(\/|$)|\.html$/;

/** Stands in on the public routes, which never look at it. */
const NOBODY: Principal = { name: "nobody", role: "record" };

const HEADERS = new Map(
  Object.entries({
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    // Pages replace it with their own. It keeps a download or an API reply inert in a browser.
    "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
  }),
);

export function createHandler(store: Store, config: Config, ingestElsewhere: Bindings["ingestElsewhere"]) {
  const onFault = (error: unknown) => logFault("request failed", error);
  const metrics = createMetrics();
  const api = createApi(onFault)
    .route("/", sessionRoutes)
    .route("/", metrics.route)
    .route("/", collectionRoute)
    .route("/", reportRoute);
  const pages = createPages(config);
  const gate = createGate(store, config);

  async function serve(request: IncomingMessage, response: ServerResponse, visit: Visit, principal: Principal | null) {
    const { path, publicUrl, address } = visit;
    request.url = path + visit.query;
    if (API_PATHS.test(path)) {
      // A body that is refused halfway must leave the connection open for the answer.
      const body = () => request.iterator({ destroyOnReturn: false });
      const bindings = { store, principal: principal ?? NOBODY, publicUrl, address, body, ingestElsewhere };
      response.setHeader("cache-control", "no-store");
      const listed = listAt(visit.method, path);
      const page = listed && (await pageOf(bindings, listed, new URLSearchParams(visit.query)));
      // A `Response` and its stream would take as long as a short list does.
      if (typeof page === "string")
        return response.setHeader("content-type", "application/json").end(Buffer.from(page));
      const answer = (web: Request) => (page ? streamed(page, "application/json") : api.fetch(web, bindings));
      return getRequestListener(answer, { overrideGlobalObjects: false })(request, response);
    }
    if (!isReading(visit.method))
      throw new UserError(`There is no route ${visit.method} ${path}. The API is at /api/v1.`, 405);
    return pages(request, response, visit, principal);
  }

  function refuse(response: ServerResponse, visit: Visit | undefined, error: unknown): void {
    const { status, body, headers } = failureOf(error, onFault);
    const wantsPage = visit && isReading(visit.method) && (!API_PATHS.test(visit.path) || visit.path.endsWith(".html"));
    if (response.headersSent) response.destroy();
    else if (status === 401 && wantsPage) {
      const query = new URLSearchParams(visit.query);
      query.delete("_rsc");
      const next = new URLSearchParams({ next: visit.path + (query.size ? `?${query}` : "") });
      response.writeHead(303, { location: `${config.basePath}/login?${next}` }).end();
    } else {
      // Bearer, because Basic would make a browser open its own login box over the page.
      const challenge = status === 401 && { "www-authenticate": 'Bearer realm="Playtrail"' };
      response
        .writeHead(status, { "content-type": "application/json", ...headers, ...challenge })
        .end(JSON.stringify(body));
    }
  }

  return async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const started = Date.now();
    let visit: Visit | undefined;
    let principal: Principal | null = null;
    response.setHeaders(HEADERS).once("finish", () => {
      const status = response.statusCode;
      metrics.countResponse(status);
      // The query is left out: a search for a leaked secret holds it.
      const fields = {
        method: request.method,
        path: visit?.path,
        status,
        ms: Date.now() - started,
        address: visit?.address,
        principal: principal?.name,
      };
      log(status >= 400 && status !== 404 ? "warn" : "debug", "request", fields);
    });
    try {
      visit = visitOf(request, config);
      principal = await gate(request, visit);
      await serve(request, response, visit, principal);
    } catch (error) {
      refuse(response, visit, error);
    }
  };
}
