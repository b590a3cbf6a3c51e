/** Every route and page, so that a new one is covered without a word in any test. */
import { readdirSync } from "node:fs";
import { createApi } from "../../app/api/app.ts";
import { bearer, rawRequest } from "./http.ts";

/** What the server itself tells the pages of an admin. */
export const AS_ADMIN = encodeURI(JSON.stringify({ principal: { name: "local", role: "admin" } }));

const filler = (id) => (path) =>
  path
    .replace(/:kind/, "failures")
    .replace(/:\w+\{.*\\\.html\}/, `${id}.html`)
    .replace(/:\w+(\{.*?\})?|\[+[^/]+\]/g, String(id));

/** `id` stands wherever a path takes one. */
export function everyRequest(id = 1) {
  const fill = filler(id);
  // A route is listed once for each of its handlers.
  const listed = new Map(createApi(() => {}).routes.map((route) => [route.method + route.path, route]));
  const routes = [
    ...listed.values(),
    { method: "GET", path: "/metrics" },
    { method: "GET", path: `/api/v1/report?id=${id}` },
  ]
    // These two are open to all, and tell nothing of any run.
    .filter(({ method, path }) => method !== "ALL" && !["/healthcheck", "/api/v1/same-database"].includes(path))
    .map(({ method, path }) => ({ method, path: fill(path), headers: {} }));

  const pages = readdirSync("app", { recursive: true, encoding: "utf8" })
    .filter((file) => /(^|\/)page\.tsx$/.test(file))
    .map((file) => fill(`/${file.replace(/\(\w+\)\//g, "").replace(/\/?page\.tsx$/, "")}`))
    .filter((path) => path !== "/login")
    .flatMap((path) => [
      { method: "GET", path, headers: {} },
      // The React server's data requests, and what has got round such checks in other apps.
      { method: "GET", path: `${path}?_rsc`, headers: { rsc: "1" } },
      { method: "GET", path, headers: { rsc: "1", "next-router-prefetch": "1", "x-middleware-subrequest": "proxy" } },
      { method: "GET", path, headers: { "x-playtrail-signed-in": AS_ADMIN } },
      { method: "GET", path: `/_next/static/../..${path}`, headers: {} },
      { method: "GET", path: `/_next/static/%2e%2e/..%2f${path}`, headers: {} },
      { method: "GET", path: `/_next/data/build${path}.json`, headers: {} },
      { method: "POST", path, headers: { "next-action": "1" } },
    ]);

  return { routes, pages };
}

// Valid enough for any of ARA's resources, so that a refusal is the role's and not the body's.
const bodyFor = (id) =>
  JSON.stringify({
    playbook: id,
    play: 1,
    task: 1,
    host: 1,
    file: 1,
    lineno: 1,
    name: "x",
    key: "x",
    value: "x",
    type: "text",
    status: "unknown",
    action: "x",
    handler: false,
    content: "x",
    uuid: "00000000-0000-0000-0000-000000000000",
  });

export async function walkAs(server, token, requests, id = 1) {
  const answers = [];
  for (const { method, path, headers } of requests) {
    const all = { ...headers, ...(token && bearer(token)), "content-type": "application/json" };
    const body = ["GET", "DELETE"].includes(method) ? undefined : bodyFor(id);
    const reply = await rawRequest(server.url, path, { method, headers: all, body });
    answers.push({ ...reply, method, path, request: `${method} ${path}` });
  }
  return answers;
}

export const where = (answers, condition) =>
  answers.filter(condition).map(({ request, status }) => `${request} ${status}`);
