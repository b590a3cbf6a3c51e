/** The OpenAPI document, from the schemas that validate requests: those of ARA's resources and of all other routes. */
import { type RouteConfig, z } from "@hono/zod-openapi";
import { eventSchema } from "../../db/model/events/schema.ts";
import { VERSION } from "../../db/package.ts";
import { BODIES } from "./ara-compat/bodies.ts";
import { ANSWERS, type Resource } from "./resources/answers.ts";
import { READERS, RESOURCES } from "./resources/readers.ts";
import { querySchema } from "./resources/validate.ts";
import { type Router, router } from "./router.ts";

const json = (description: string, schema: z.ZodType) => ({ description, content: { "application/json": { schema } } });
const LINES = { "application/x-ndjson": { schema: { $ref: "#/components/schemas/Event" } } };

const fault = z.looseObject({ detail: z.string() }).meta({ id: "Error" });
const REFUSED = { 400: json("A field is wrong. Its faults are listed under its name.", fault) };
const MISSING = { 404: json("There is none with this id.", fault) };

const idOf = (about: string) => z.object({ id: z.string().describe(about) });
const RUN_ID = idOf("The playbook's id, or `latest`");

function routesOf(resource: Resource): RouteConfig[] {
  const { listing, noun } = READERS[resource];
  const title = resource === "latesthosts" ? "LatestHost" : noun.replace(/^./, (letter) => letter.toUpperCase());
  const [item, detail]: z.ZodType[] = [ANSWERS[resource].item, ANSWERS[resource].detail];
  const link = z.string().nullable();
  const page = z.object({
    count: z.int(),
    next: link,
    previous: link,
    results: z.array((item as z.ZodType).meta({ id: title })),
  });
  const params =
    resource === "playbooks" ? RUN_ID : idOf(`The ${noun}'s ${resource === "latesthosts" ? "name" : "id"}`);
  const on = (
    method: RouteConfig["method"],
    verb: string,
    one: boolean,
    { request, responses }: Pick<RouteConfig, "request" | "responses">,
  ): RouteConfig => ({
    method,
    path: `/api/v1/${resource}${one ? "/{id}" : ""}`,
    tags: [resource],
    operationId: `${verb.toLowerCase()}${title}`,
    summary: `${verb} ${verb === "List" ? resource : `a ${noun}`}`,
    request: { ...request, ...(one && { params }) },
    responses: { ...responses, ...(request && REFUSED), ...(one && MISSING) },
  });
  const reads = [
    on("get", "List", false, { request: { query: querySchema(listing) }, responses: { 200: json("A page", page) } }),
    on("get", "Show", true, {
      responses: {
        200: json(`The ${noun}`, (detail as z.ZodType).meta({ id: detail === item ? title : `${title}Detail` })),
      },
    }),
  ];
  if (resource === "latesthosts") return reads;

  const body = (schema: z.ZodType) => ({ body: { required: true, content: json("", schema).content } });
  const written = json(`The ${noun} as listed, with its content, facts or value`, (item as z.ZodObject).loose());
  return [
    ...reads,
    on("post", "Create", false, { request: body(BODIES[resource]), responses: { 201: written } }),
    on("put", "Replace", true, { request: body(BODIES[resource]), responses: { 200: written } }),
    on("patch", "Change", true, { request: body(BODIES[resource].partial()), responses: { 200: written } }),
    on("delete", "Delete", true, { responses: { 204: { description: "Deleted, with what belongs to it" } } }),
  ];
}

const imported = z.object({ uuid: z.string(), id: z.int(), action: z.enum(["added", "completed", "skipped"]) });

const TRANSFER: RouteConfig[] = [
  {
    method: "get",
    path: "/api/v1/playbooks/{id}/events",
    summary: "Export a run",
    request: { params: RUN_ID },
    responses: { 200: { description: "Its events, one to a line", content: LINES }, ...MISSING },
  },
  {
    method: "post",
    path: "/api/v1/imports",
    summary: "Import exported runs, each whole or not at all",
    request: { body: { required: true, content: LINES } },
    responses: { 200: json("What became of each run", z.object({ runs: z.array(imported) })), ...REFUSED },
  },
];

export function documentOf(api: Router, publicUrl: string): object {
  const all = router().route("/", api);
  const registry = all.openAPIRegistry;
  for (const route of [...RESOURCES.flatMap(routesOf), ...TRANSFER]) registry.registerPath(route);
  registry.registerComponent("securitySchemes", "token", { type: "http", scheme: "bearer" });
  registry.registerComponent("securitySchemes", "login", { type: "http", scheme: "basic" });
  const { $schema: _dialect, ...event } = z.toJSONSchema(eventSchema, { io: "input", unrepresentable: "any" });
  registry.registerComponent("schemas", "Event", event as object);

  const document = all.getOpenAPI31Document({
    openapi: "3.1.0",
    info: { title: "Playtrail", version: VERSION, description: "ARA's API, with more fields and more routes." },
    servers: [{ url: publicUrl }],
    // A server with no token and no user needs no login.
    security: [{ token: [] }, { login: [] }, {}],
  });
  Object.assign(document.paths?.["/api/v1/events"]?.post ?? {}, { requestBody: { required: true, content: LINES } });
  return document;
}
