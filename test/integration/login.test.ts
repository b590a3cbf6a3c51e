import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { tokens } from "../../db/schema/index.ts";
import { RunBuilder } from "../support/events.ts";
import { basic, bearer, rawRequest, signIn } from "../support/http.ts";
import { ENGINES, Site } from "../support/site.ts";

const PASSWORD = "correct horse bättery";

describe.each(ENGINES)("logins on %s", (engine) => {
  let site, server;
  const status = async (headers, path = "playbooks") => (await server.fetch(path, { headers })).status;
  const newToken = async (...flags) => (await site.cli(["token", "create", ...flags])).stdout;
  const addUser = (name, input = `${PASSWORD}\n`) => site.cli(["user", "add", name], { input });
  beforeAll(async () => {
    site = await Site.create(engine);
    server = await site.serve();
  });
  afterAll(() => site.close());

  test("the first token locks a running server, and revoking it does not open it again", async () => {
    expect(await status({})).toBe(200);
    const printed = await newToken("--role", "read", "--name", "first");
    expect(printed).toMatch(/^ptr_[\w-]{43}\n$/);
    const token = printed.trim();
    expect([await status({}), await status(bearer(token)), await status(basic("ara", token))]).toEqual([401, 200, 200]);
    await site.cli(["token", "revoke", "first"]);
    expect([await status({}), await status(bearer(token))]).toEqual([401, 401]);
    expect(await site.json(["token", "list"])).toMatchObject([
      { id: 1, name: "first", role: "read", state: "revoked" },
    ]);
  });

  test("a token and its sessions end when it expires", async () => {
    const token = (await newToken("--role", "read", "--expires", "1d")).trim();
    const { headers } = await signIn(server.url, { password: token });
    expect([await status(bearer(token)), await status(headers)]).toEqual([200, 200]);
    await (await site.store()).write((tx) => tx.db.update(tokens).set({ expires: Date.now() - 1 }));
    expect([await status(bearer(token)), await status(headers)]).toEqual([401, 401]);
  });

  test("a recorder cannot add to another's run", async () => {
    const [own, other] = [(await newToken("--role", "record")).trim(), (await newToken("--role", "record")).trim()];
    const run = new RunBuilder().task("Ping").result("web1");
    await server.post(run.lines, bearer(own));
    await expect(server.post(run.end().lines, bearer(other))).rejects.toThrow(/403.*another token/);
    expect(await server.post(run.lines, bearer(own))).toMatchObject({ accepted: 3 });
  });

  test("a person signs in and out, and a new password or removal ends their sessions", async () => {
    await addUser("ada", Buffer.from(`\ufeff${PASSWORD}\r\n`, "utf16le"));
    const first = await signIn(server.url, { username: "ada", password: PASSWORD, next: "/hosts?q=1" });
    expect(first).toMatchObject({ location: "/hosts?q=1", setCookie: expect.stringMatching(/HttpOnly; SameSite=Lax/) });
    expect(await server.get("whoami", { headers: first.headers })).toMatchObject({ name: "user:ada", role: "read" });
    await server.fetch("logout", { method: "POST", headers: first.headers });
    expect(await status(first.headers)).toBe(401);

    const second = await signIn(server.url, { username: "ada", password: PASSWORD, next: "//elsewhere.example/x" });
    expect(second.location).toBe("/");
    expect(await status(basic("ada", PASSWORD))).toBe(200);
    await site.cli(["user", "passwd", "ada"], { input: "another password" });
    expect([await status(second.headers), await status(basic("ada", PASSWORD))]).toEqual([401, 401]);
    expect(await status(basic("ada", "another password"))).toBe(200);
    await site.cli(["user", "remove", "ada"]);
    expect(await status(basic("ada", "another password"))).toBe(401);
    expect(await site.json(["user", "list"])).toEqual([]);
  });

  test("guesses sent at once are limited, and other users and right tokens go on", async () => {
    await Promise.all([addUser("bob"), addUser("eve")]);
    const guesses = await Promise.all(Array.from({ length: 25 }, (_, at) => status(basic("bob", `guess ${at}`))));
    expect(guesses.filter((code) => code === 401)).toHaveLength(10);
    const locked = await server.fetch("playbooks", { headers: basic("bob", PASSWORD) });
    expect([locked.status, Number(locked.headers.get("retry-after")) > 60]).toEqual([429, true]);
    expect((await signIn(server.url, { username: "bob", password: PASSWORD })).location).toMatch(/error=limited/);
    expect(await Promise.all(Array.from({ length: 25 }, () => status(basic("eve", PASSWORD))))).toEqual(
      Array(25).fill(200),
    );

    for (let at = 0; at < 10; at++) await status(bearer(`guess${at}`));
    expect(await status(bearer("guess"))).toBe(429);
    expect(await status(bearer((await newToken("--role", "read")).trim()))).toBe(200);
  });

  test("the audit log names who did what, and no credential is stored or logged", async () => {
    const token = (await newToken("--role", "admin")).trim();
    await server.fetch("playbooks/1", { method: "DELETE", headers: bearer(token) });
    const { results } = await server.get("audit", { headers: bearer(token) });
    expect(results[0]).toMatchObject({ action: "playbook.delete", actor: expect.stringMatching(/^token:\d+$/) });
    expect(results.map(({ action }) => action)).toEqual(
      expect.arrayContaining(["token.create", "token.revoke", "user.passwd"]),
    );

    const files =
      engine === "sqlite" ? readdirSync(site.home).map((name) => readFileSync(join(site.home, name), "utf8")) : [];
    const written = [...files, server.process.output.stderr, JSON.stringify(results)].join();
    for (const secret of [token, PASSWORD, "guess"]) expect(written).not.toContain(secret);
    for (const line of server.process.output.stderr.trim().split("\n"))
      expect(JSON.parse(line)).toHaveProperty("level");
  });

  test("bad input to the commands is named", async () => {
    expect((await addUser("x", "short")).stderr).toMatch(/at least 8 characters/);
    expect((await addUser("a:b")).stderr).toMatch(/no space or colon/);
    expect((await addUser("eve")).stderr).toMatch(/exists already/);
    expect(await site.cli(["token", "revoke", "99"])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/no such token/),
    });
  });
});

describe("a server without a login", () => {
  let site;
  afterEach(() => site.close());

  test("refuses foreign Host headers and cross-site writes", async () => {
    site = await Site.create("sqlite", { PLAYTRAIL_ALLOWED_HOSTS: "ops.example.org" });
    const { url } = await site.serve();
    const read = async (host) => (await rawRequest(url, "/api/v1/playbooks", { headers: { host } })).status;
    const hosts = ["localhost:9191", "[::1]", "ops.example.org", "evil.example", "127.0.0.1.evil.example"];
    expect(await Promise.all(hosts.map(read))).toEqual([200, 200, 200, 403, 403]);

    const write = async (headers) =>
      (await rawRequest(url, "/api/v1/events", { method: "POST", headers, body: new RunBuilder().lines })).status;
    const origins = [
      {},
      { origin: url },
      { origin: "http://evil.example" },
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
      { "sec-fetch-site": "cross-site" },
    ];
    expect(await Promise.all(origins.map(write))).toEqual([200, 200, 403, 403, 403, 403]);
  });

  test("refuses to start beyond loopback", async () => {
    site = await Site.create();
    expect(await site.cli(["serve", "--host", "0.0.0.0", "--port", "0"])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/--allow-anonymous/),
    });
  });

  test("takes the user's name from a trusted proxy only", async () => {
    site = await Site.create("sqlite", { PLAYTRAIL_PROXY_USER_HEADER: "X-Forwarded-User" });
    await site.cli(["user", "add", "root", "--role", "admin", "--no-password"]);
    const trusting = await site.serve({ env: { PLAYTRAIL_TRUSTED_PROXIES: "127.0.0.0/24" } });
    const as = (name) => ({ headers: { "x-forwarded-user": name } });
    expect(await trusting.get("whoami", as("grace"))).toMatchObject({ name: "user:grace", role: "read" });
    expect(await trusting.get("whoami", as("root"))).toMatchObject({ role: "admin" });
    expect((await trusting.fetch("whoami", { headers: basic("root", "") })).status).toBe(401);
    const wary = await site.serve({ env: { PLAYTRAIL_TRUSTED_PROXIES: "127.9.9.9" } });
    expect((await wary.fetch("whoami", as("root"))).status).toBe(401);
  });
});
