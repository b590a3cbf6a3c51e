/** The HTTP API as a plain `Request -> Response` app. The server mounts it, and the CLI calls it in its own process. */
import { sql } from "drizzle-orm";
import { HTTPException } from "hono/http-exception";
import { UserError } from "../../db/model/errors.ts";
import { events } from "./events.ts";
import { type Router, reply, router } from "./router.ts";

export function createApi(onFault: (error: Error) => void): Router {
  const api = router();
  api.get("/healthcheck", async ({ env }) => {
    await env.store.rows(sql`select 1`);
    return reply({ status: "ok" });
  });
  api.route("/", events);

  api.notFound(({ req }) => reply({ detail: `There is no route ${req.method} ${req.path}.` }, 404));
  api.onError((error) => {
    // drizzle wraps what the engine throws.
    const known = [error, error.cause].find((cause) => cause instanceof UserError);
    if (known) {
      const retry = known.status === 429 || known.status === 503;
      return reply({ detail: known.message, ...known.fields }, known.status, retry ? { "retry-after": "1" } : {});
    }
    if (error instanceof HTTPException) return reply({ detail: error.message }, error.status);
    onFault(error);
    return reply({ detail: "Playtrail failed on this request. The server's log has the cause." }, 500);
  });
  return api;
}
