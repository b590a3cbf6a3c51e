/** The HTTP API as a plain `Request -> Response` app. The server mounts it, and the CLI calls it in its own process. */

import { HTTPException } from "hono/http-exception";
import { userErrorIn } from "../../db/model/errors.ts";
import { groups } from "./admin/groups.ts";
import { notifications } from "./admin/notifications.ts";
import { retention } from "./admin/retention.ts";
import { admin } from "./admin/routes.ts";
import { scopes } from "./admin/scopes.ts";
import { tokens } from "./admin/tokens.ts";
import { users } from "./admin/users.ts";
import { analysis } from "./analysis/routes.ts";
import { whyRoute } from "./analysis/why.ts";
import { events } from "./events.ts";
import { fleet } from "./fleet/routes.ts";
import { progress } from "./progress.ts";
import { ara } from "./resources/routes.ts";
import { type Router, reply, router } from "./router.ts";
import { views } from "./views/index.ts";
import { suggestions } from "./views/suggestions.ts";

/** The reply to an error. `onFault` hears of those that are Playtrail's own fault. */
export function failureOf(error: unknown, onFault: (error: Error) => void) {
  const known = userErrorIn(error);
  const headers: Record<string, string> = {};
  if (known?.status === 429 || known?.status === 503) headers["retry-after"] = String(known.fields.retry_after ?? 1);
  if (known) return { status: known.status, body: { detail: known.message, ...known.fields }, headers };
  if (error instanceof HTTPException) return { status: error.status, body: { detail: error.message }, headers };
  onFault(error as Error);
  return {
    status: 500,
    body: { detail: "Playtrail failed on this request. The server's log has the cause." },
    headers,
  };
}

export function createApi(onFault: (error: Error) => void): Router {
  const api = router();
  api.get("/healthcheck", async ({ env }) => {
    await (env.checkHealth ?? env.store.driver.checkHealth)();
    // The second field is the one that checks written for ARA look for.
    return reply({ status: "ok", DatabaseBackend: "OK" });
  });
  api.route("/", events);
  api.route("/", progress);
  api.route("/", ara);
  api.route("/", admin);
  for (const routes of [users, groups, tokens, retention, notifications]) api.route("/", routes);
  api.route("/", scopes);
  api.route("/", analysis);
  api.route("/", whyRoute);
  api.route("/", fleet);
  api.route("/", suggestions);
  api.route("/", views);
  api.get("/api/v1/openapi.json", async ({ env }) =>
    reply((await import("./openapi.ts")).documentOf(api, env.publicUrl)),
  );

  api.notFound(({ req }) => reply({ detail: `There is no route ${req.method} ${req.path}.` }, 404));
  api.onError((error) => {
    const { status, body, headers } = failureOf(error, onFault);
    return reply(body, status, headers);
  });
  return api;
}
