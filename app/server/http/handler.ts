/** The way of each request: the gate, then the API or the pages. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { limitedTo } from "../../../db/engine/project-limit.ts";
import type { Store } from "../../../db/engine/store.ts";
import { UserError } from "../../../db/model/errors.ts";
import type { Principal } from "../../../db/model/roles.ts";
import { createApi, failureOf } from "../../api/app.ts";
import { createGate } from "../auth/gate.ts";
import { isReading, visibleProjects } from "../auth/permissions.ts";
import { sessionRoutes } from "../auth/session-routes.ts";
import type { Config } from "../config.ts";
import type { Intake } from "../intake.ts";
import { log, logFault } from "../log.ts";
import { collectionRoute } from "./collection-route.ts";
import { mcpRoute } from "./mcp-route.ts";
import { createMetrics } from "./metrics.ts";
import { createPages } from "./pages.ts";
import { reportRoute } from "./report-route.ts";
import { type RequestInfo, requestInfoOf } from "./request-info.ts";

const API_PATHS = /^\/(api|healthcheck|metrics|mcp)(\/|$)|\.html$/;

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

export function createHandler(
  store: Store,
  config: Config,
  intake: Intake,
  needsLogin: boolean,
  stopping: AbortSignal,
) {
  const onFault = (error: unknown) => logFault("request failed", error);
  const metrics = createMetrics(config.webhook !== undefined);
  const api = createApi(onFault)
    .route("/", sessionRoutes(config))
    .route("/", metrics.route)
    .route("/", collectionRoute)
    .route("/", reportRoute);
  api.route("/", mcpRoute(api));
  const pages = createPages(config);
  const gate = createGate(store, config, needsLogin);

  async function serve(
    request: IncomingMessage,
    response: ServerResponse,
    info: RequestInfo,
    principal: Principal | null,
  ) {
    const { path, publicUrl, address } = info;
    request.url = path + info.query;
    const projects = principal ? visibleProjects(principal, info.method, path) : undefined;
    if (API_PATHS.test(path)) {
      // A body that is refused halfway must leave the connection open for the answer.
      const body = () => request.iterator({ destroyOnReturn: false });
      const bindings = {
        store: limitedTo(store, projects),
        principal: principal ?? NOBODY,
        publicUrl,
        address,
        body,
        shouldHurry: () => stopping.aborted || request.socket.destroyed,
        ingestElsewhere: intake.ingest,
        checkHealth: intake.checkHealth,
      };
      response.setHeader("cache-control", "no-store");
      return getRequestListener((web) => api.fetch(web, bindings), { overrideGlobalObjects: false })(request, response);
    }
    if (!isReading(info.method))
      throw new UserError(`There is no route ${info.method} ${path}. The API is at /api/v1.`, 405);
    return pages(request, response, info, principal && { principal, projects });
  }

  function refuse(response: ServerResponse, info: RequestInfo | undefined, error: unknown): void {
    const { status, body, headers } = failureOf(error, onFault);
    const wantsPage = info && isReading(info.method) && (!API_PATHS.test(info.path) || info.path.endsWith(".html"));
    if (response.headersSent) response.destroy();
    else if (status === 401 && wantsPage) {
      const query = new URLSearchParams(info.query);
      query.delete("_rsc");
      const next = new URLSearchParams({ next: info.path + (query.size ? `?${query}` : "") });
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
    let info: RequestInfo | undefined;
    let principal: Principal | null = null;
    response.setHeaders(HEADERS).once("finish", () => {
      const status = response.statusCode;
      metrics.countResponse(status);
      // The query is left out: a search for a leaked secret holds it.
      const fields = {
        method: request.method,
        path: info?.path,
        status,
        ms: Date.now() - started,
        address: info?.address,
        principal: principal?.name,
      };
      log(status >= 400 && status !== 404 ? "warn" : "debug", "request", fields);
    });
    try {
      info = requestInfoOf(request, config);
      principal = await gate(request, info);
      await serve(request, response, info, principal);
    } catch (error) {
      refuse(response, info, error);
    }
  };
}
