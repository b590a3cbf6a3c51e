import { expect, test } from "vitest";
import * as z from "zod";
import { createApi } from "../../app/api/app.ts";
import { READERS } from "../../app/api/resources/readers.ts";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import { LOCAL } from "../../db/model/roles.ts";
import { RunBuilder } from "../support/events.ts";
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

test("each answer of the analysis routes has exactly the fields that the document describes", async () => {
  const site = await Site.create();
  const store = await site.store();
  await storeEveryFinding(store);
  const api = createApi(console.error);
  const get = async (path): Promise<any> =>
    (await api.fetch(new Request(`http://test/api/v1/${path}`), { store, principal: LOCAL, publicUrl: "" })).json();
  const { paths } = await get("openapi.json");
  const requests = [
    ["search", "search?q=web1"],
    ["compare", "compare?a=1&b=2"],
    ["trends", "trends"],
    ["why", "why?playbook=4"],
    ...INSIGHT_KINDS.map((kind) => ["insights/{kind}", `insights/${kind}`]),
  ];
  const lengths = {};
  for (const [route, request] of requests) {
    const { schema } = paths[`/api/v1/${route}`].get.responses[200].content["application/json"];
    // No object may have a field that the document lacks.
    const closed = JSON.parse(JSON.stringify(schema), (_key, value) =>
      value?.properties ? { ...value, additionalProperties: false } : value,
    );
    const answer = await get(request);
    expect(z.fromJSONSchema(closed).safeParse(answer).error, request).toBeUndefined();
    expect(z.fromJSONSchema(closed).safeParse({}).success).toBe(false);
    for (const [field, value] of Object.entries<any>(answer))
      lengths[`${request} ${field}`] = (value?.results ?? value)?.length;
  }
  // An empty list would satisfy any schema. These have the schema of another list that is not empty.
  expect(Object.keys(lengths).filter((name) => lengths[name] === 0)).toEqual(
    ["still_failing", "fixed", "newly_changed", "tasks_gone", "hosts_added", "hosts_gone"].map(
      (field) => `compare?a=1&b=2 ${field}`,
    ),
  );
  await site.close();
});

async function storeEveryFinding(store) {
  for (const number of [1, 2, 3, 4]) {
    const at = Date.now() - 3_600_000 + number * 1000;
    const run = new RunBuilder({
      at,
      user: `user${number}`,
      arguments: { forks: number },
      git: { commit: `c${number}` },
    });
    const commits = [number, number - 1].map((own) => ({ commit: `c${own}`, subject: "Edit", at: 0 }));
    run.add("run.update", {
      inputs: { commits, settings: { DEFAULT_FORKS: `${number}` }, roles: { web: `${number}` } },
    });
    const inputs = { variables: [{ name: "port", origin: "play_vars", value: number % 2 }] };
    run.file("site.yml", number === 1 ? "old" : "new").add("host", { host: "web1", facts: { kernel: `6.${number}` } });
    run
      .task("Copy", { role: "web" })
      .result("web1", "changed", { deprecations: [{ msg: "Old" }] }, { exposed: ["vault"] });
    run.task("Check").result("web1", number % 2 ? "ok" : "failed", { msg: "Refused" }, { inputs });
    if (number > 1) run.task("Added").result("web1", "ok", { attempts: 2 });
    await run.end().into(store);
  }
}
