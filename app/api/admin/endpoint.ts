/** Routes for admins of the whole server. The gate refuses all others too, but it sees a path before it is decoded. */
import { z } from "@hono/zod-openapi";
import { UserError } from "../../../db/model/errors.ts";
import { isWholeNumber } from "../../../db/model/filter-values.ts";
import { isServerAdmin } from "../../../db/model/roles.ts";
import { readJson } from "../body.ts";
import { answers, type Bindings, type Router } from "../router.ts";

interface Endpoint<Body, Answer> {
  /** It may have an `{id}`. */
  path: string;
  summary: string;
  body?: Body;
  answer: Answer;
}

function idOf(text = "0"): number {
  if (isWholeNumber(text)) return Number(text);
  throw new UserError("id: must be a whole number.");
}

export function adminRoutes(routes: Router) {
  const on =
    (method: "get" | "post" | "put" | "patch" | "delete") =>
    <Body extends z.ZodType, Answer extends z.ZodType>(
      { path, summary, body, answer }: Endpoint<Body, Answer>,
      handle: (body: z.output<Body>, env: Bindings, id: number) => Promise<z.input<Answer>>,
    ): void => {
      const request = {
        ...(path.includes("{id}") && { params: z.object({ id: z.int() }) }),
        ...(body && { body: { content: { "application/json": { schema: body } } } }),
      };
      routes.openAPIRegistry.registerPath({ method, path, summary, request, responses: answers(answer) });
      routes[method](path.replace("{id}", ":id"), async (c) => {
        if (!isServerAdmin(c.env.principal)) throw new UserError("This is for admins of the whole server.", 403);
        // `readJson` bounds the body's size.
        const given = (body && (await readJson(c, body))) as z.output<Body>;
        return c.json((await handle(given, c.env, idOf(c.req.param("id")))) as object);
      });
    };
  return { get: on("get"), post: on("post"), put: on("put"), patch: on("patch"), remove: on("delete") };
}
