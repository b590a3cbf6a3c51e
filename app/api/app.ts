/** The HTTP API as a plain `Request -> Response` app. The server mounts it, and the CLI calls it in its own process. */
import { sql } from "drizzle-orm";
import { HTTPException } from "hono/http-exception";
import { userErrorIn } from "../../db/model/errors.ts";
import { admin } from "./admin.ts";
import { analysis } from "./analysis.ts";
import { ara } from "./ara/routes.ts";
import { events } from "./events.ts";
import { type Router, reply, router } from "./router.ts";
import { views } from "./views/index.ts";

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
    await env.store.rows(sql`select 1`);
    // The second field is the one that checks written for ARA look for.
    return reply({ status: "ok", DatabaseBackend: "OK" });
  });
  api.route("/", events);
  api.route("/", ara);
  api.route("/", admin);
  api.route("/", analysis);
  api.route("/", views);
  api.get("/api/v1/openapi.json", async ({ env }) =>
    reply((await import("./ara/openapi.ts")).documentOf(api, env.publicUrl)),
  );

  api.notFound(({ req }) => reply({ detail: `There is no route ${req.method} ${req.path}.` }, 404));
  api.onError((error) => {
    const { status, body, headers } = failureOf(error, onFault);
    return reply(body, status, headers);
  });
  return api;
}
