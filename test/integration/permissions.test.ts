/** Walks every route and page as nobody and as each role. A new one is covered without a word here. */
import { readdirSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createApi } from "../../app/api/app.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { bearer, rawRequest } from "../support/http.ts";
import { Site } from "../support/site.ts";

const RECORDED = "zebra-crossing";

const fill = (path) =>
  path
    .replace(/:kind/, "failures")
    .replace(/:\w+\{.*\\\.html\}/, "1.html")
    .replace(/:\w+(\{.*?\})?|\[+[^/]+\]/g, "1");

// A route is listed once for each of its handlers.
const listed = new Map(createApi(() => {}).routes.map((route) => [route.method + route.path, route]));
const routes = [...listed.values(), { method: "GET", path: "/metrics" }]
  .filter(({ method, path }) => method !== "ALL" && path !== "/healthcheck")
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
    { method: "GET", path, headers: { "x-playtrail-role": "admin", "x-playtrail-principal": "local" } },
    { method: "GET", path: `/_next/static/../..${path}`, headers: {} },
    { method: "GET", path: `/_next/static/%2e%2e/..%2f${path}`, headers: {} },
    { method: "GET", path: `/_next/data/build${path}.json`, headers: {} },
    { method: "POST", path, headers: { "next-action": "1" } },
  ]);

let site, server, store, before;
const tokens = {};

beforeAll(async () => {
  site = await Site.create();
  store = await site.store();
  const run = new RunBuilder({ name: RECORDED, labels: [RECORDED] })
    .file("site.yml", RECORDED)
    .play(RECORDED)
    .task(RECORDED);
  await run
    .result(RECORDED, "failed", { msg: RECORDED })
    .add("record", { key: RECORDED, value: RECORDED })
    .end()
    .into(store);
  before = await dumpRun(store, 1);
  for (const role of ["record", "read", "admin"])
    tokens[role] = (await site.cli(["token", "create", "--role", role])).stdout.trim();
  server = await site.serve();
});
afterAll(() => site.close());

// Valid enough for any of ARA's resources, so that a refusal is the role's and not the body's.
const BODY = JSON.stringify({
  playbook: 1,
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

async function walk(role, requests) {
  const answers = [];
  for (const { method, path, headers } of requests) {
    const all = { ...headers, ...(role && bearer(tokens[role])), "content-type": "application/json" };
    const body = ["GET", "DELETE"].includes(method) ? undefined : BODY;
    const reply = await rawRequest(server.url, path, { method, headers: all, body });
    answers.push({ ...reply, method, path, request: `${method} ${path}` });
  }
  return answers;
}
const where = (answers, condition) => answers.filter(condition).map(({ request, status }) => `${request} ${status}`);

test("the walk has found the routes and the pages", () => {
  expect(routes.map(({ path }) => path)).toEqual(expect.arrayContaining(["/api/v1/results/1", "/api/v1/search"]));
  expect(pages.map(({ path }) => path)).toEqual(expect.arrayContaining(["/", "/playbooks/1"]));
});

test("nobody gets anything but the way to the login page", async () => {
  const answers = await walk(null, [...routes, ...pages]);
  const refused = ({ status, headers }) => status === 401 || (status === 303 && headers.location.startsWith("/login?"));
  expect(where(answers, (answer) => !refused(answer))).toEqual([]);
  const login = await rawRequest(server.url, "/login", {
    headers: { "x-playtrail-principal": "local", "x-matched-path": "/" },
  });
  expect([login.status, login.body.includes(RECORDED)]).toEqual([200, false]);
});

test("a recorder can neither read nor alter another's run", async () => {
  const answers = await walk("record", [...routes, ...pages]);
  expect(where(answers, ({ body }) => body.includes(RECORDED))).toEqual([]);
  expect(where(answers, ({ status, path }) => status !== 403 && !path.startsWith("/api"))).toEqual([]);
  expect(await dumpRun(store, 1)).toEqual(before);
});

test("a reader reads everything but the audit log, and writes nothing", async () => {
  const answers = await walk("read", [...routes, ...pages]);
  expect(where(answers, ({ method, status }) => method !== "GET" && status !== 403)).toEqual([]);
  expect(
    where(answers, ({ method, status }) => method === "GET" && (status === 401 || status === 403 || status >= 500)),
  ).toEqual(["GET /api/v1/audit 403"]);
  expect(answers.find(({ path }) => path === "/playbooks/1").body).toContain(RECORDED);
  expect(await dumpRun(store, 1)).toEqual(before);
});

test("an admin is refused nothing", async () => {
  const answers = await walk("admin", [...pages, ...routes]);
  expect(where(answers, ({ status }) => status === 401 || status === 403 || status >= 500)).toEqual([]);
});
