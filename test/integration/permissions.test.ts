/** Walks every route and page as nobody and as each role. A new one is covered without a word here. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { rawRequest } from "../support/http.ts";
import { Site } from "../support/site.ts";
import { AS_ADMIN, everyRequest, walkAs, where } from "../support/walk.ts";

const RECORDED = "zebra-crossing";

const { routes, pages } = everyRequest();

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

const walk = (role, requests) => walkAs(server, role && tokens[role], requests);

test("the walk has found the routes and the pages", () => {
  expect(routes.map(({ path }) => path)).toEqual(expect.arrayContaining(["/api/v1/results/1", "/api/v1/search"]));
  expect(pages.map(({ path }) => path)).toEqual(expect.arrayContaining(["/", "/playbooks/1"]));
});

test("nobody gets anything but the way to the login page", async () => {
  const answers = await walk(null, [...routes, ...pages]);
  const refused = ({ status, headers }) => status === 401 || (status === 303 && headers.location.startsWith("/login?"));
  expect(where(answers, (answer) => !refused(answer))).toEqual([]);
  const login = await rawRequest(server.url, "/login", {
    headers: { "x-playtrail-signed-in": AS_ADMIN, "x-matched-path": "/" },
  });
  expect([login.status, login.body.includes(RECORDED)]).toEqual([200, false]);
});

test("a recorder can neither read nor alter another's run", async () => {
  const answers = await walk("record", [...routes, ...pages]);
  expect(where(answers, ({ body }) => body.includes(RECORDED))).toEqual([]);
  expect(where(answers, ({ status, path }) => status !== 403 && !path.startsWith("/api"))).toEqual([]);
  expect(await dumpRun(store, 1)).toEqual(before);
});

test("a reader reads everything but what is for admins, and writes nothing", async () => {
  const answers = await walk("read", [...routes, ...pages]);
  expect(where(answers, ({ method, status }) => method !== "GET" && status !== 403)).toEqual([]);
  const isForAdmins = ({ path }) => /^(\/api\/v1|\/_next\/static\/\.\.\/\.\.)?\/(admin|audit)/.test(path);
  const reads = answers.filter(({ method }) => method === "GET");
  const isRefused = ({ status }) => status === 401 || status === 403 || status >= 500;
  expect(where(reads, isRefused)).toEqual(where(reads, isForAdmins));
  expect(answers.find(({ path }) => path === "/playbooks/1").body).toContain(RECORDED);
  expect(await dumpRun(store, 1)).toEqual(before);
});

test("an admin is refused nothing", async () => {
  const answers = await walk("admin", [...pages, ...routes]);
  expect(where(answers, ({ status }) => status === 401 || status === 403 || status >= 500)).toEqual([]);
});
