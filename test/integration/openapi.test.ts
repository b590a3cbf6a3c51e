import { expect, test } from "vitest";
import { createApi } from "../../app/api/app.ts";
import { READERS } from "../../app/api/ara/readers.ts";
import { Site } from "../support/site.ts";

test("the OpenAPI document has every route under /api/v1, with the filters and bodies that are validated", async () => {
  const site = await Site.create();
  const document = await (await site.serve()).get("openapi.json").finally(() => site.close());
  // The views serve the UI alone, and are no promise.
  const routes = createApi(() => {}).routes.filter(
    ({ method, path }) => method !== "ALL" && /^\/api\/v1\/(?!openapi|views)./.test(path),
  );
  const missing = routes.filter(
    ({ method, path }) => !document.paths[path.replace(/:(\w+)/, "{$1}")]?.[method.toLowerCase()],
  );
  expect(missing).toEqual([]);
  const names = document.paths["/api/v1/results"].get.parameters.map(({ name }) => name);
  expect(names).toEqual(["limit", "offset", "order", ...Object.keys(READERS.results.listing.filters)]);
  expect(document.paths["/api/v1/tasks"].post.requestBody.content["application/json"].schema).toMatchObject({
    required: ["playbook", "play", "file", "action", "lineno", "handler"],
    properties: {
      lineno: { type: "integer" },
      handler: { type: "boolean" },
      status: { enum: expect.arrayContaining(["running"]) },
    },
  });
  for (const [, name] of JSON.stringify(document).matchAll(/"#\/components\/schemas\/(\w+)"/g))
    expect(document.components.schemas).toHaveProperty(name);
});
