import { readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import Database from "better-sqlite3";
import { sql } from "drizzle-orm";
import { getTableConfig } from "drizzle-orm/pg-core";
import { afterEach, describe, expect, test } from "vitest";
import * as schema from "../../db/schema/index.ts";
import { freePort } from "../../scripts/postgres.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site, scratch } from "../support/site.ts";

let site: Site;
afterEach(() => site.close());

async function refusal(env, args = ["--port", "0"]) {
  const { code, stdout, stderr } = await site.cli(["serve", ...args], { env });
  expect([code > 0, stdout, stderr.trim().split("\n").length]).toEqual([true, "", 1]);
  return stderr;
}

describe("a server that cannot start says why in one line", () => {
  test.each([
    [{ PLAYTRAIL_DB: "mysql://db/x" }, /SQLite file's path or a postgres:\/\/ URL/],
    [{ PLAYTRAIL_DB_FILE: "/no/such/file" }, /Cannot read PLAYTRAIL_DB_FILE/],
    [{ PLAYTRAIL_PORT: "many" }, /A port is a number/],
    [{ PLAYTRAIL_KEEP_FOR: "30" }, /PLAYTRAIL_KEEP_FOR must be a duration/],
    [{ PLAYTRAIL_KEEP_RUNS: "0" }, /PLAYTRAIL_KEEP_RUNS must be a whole number/],
    [{ PLAYTRAIL_WEBHOOK_URL: "hooks.example.org/secret" }, /PLAYTRAIL_WEBHOOK_URL must be an http.* URL\.$/m],
    [{ PLAYTRAIL_SMTP_URL: "smtp://mail.example.org" }, /needs PLAYTRAIL_MAIL_FROM/],
    [{ PLAYTRAIL_OIDC_ISSUER: "http://id.example.org", PLAYTRAIL_OIDC_CLIENT_ID: "x" }, /must be an https:/],
    [{ PLAYTRAIL_PROXY_USER_HEADER: "X-User" }, /needs PLAYTRAIL_TRUSTED_PROXIES/],
    [{ PLAYTRAIL_TRUSTED_PROXIES: "proxy" }, /addresses and CIDR ranges/],
    [{ PLAYTRAIL_BASE_PATH: "/a b" }, /The sub-path may hold/],
  ])("%j", async (env, cause) => {
    site = await Site.create();
    expect(await refusal({ PLAYTRAIL_PORT: "0", ...env }, [])).toMatch(cause);
  });

  test("a busy port", async () => {
    site = await Site.create();
    const { port } = new URL((await site.serve()).url);
    expect(await refusal({}, ["--port", port])).toMatch(`127.0.0.1:${port}: the port is in use`);
  });

  test("an unreachable database, without its password", async () => {
    site = await Site.create();
    const said = await refusal({ PLAYTRAIL_DB: `postgres://ops:hunter2@127.0.0.1:${await freePort()}/runs` });
    expect(said).toMatch(/Cannot open the database postgres:\/\/ops@127.0.0.1:\d+\/runs: .*ECONNREFUSED/);
    expect(said).not.toContain("hunter2");
  });

  test("a file that is no database, or another program's, which stays as it was", async () => {
    site = await Site.create();
    const folder = scratch({ "notes.txt": "These are notes, long enough to be taken for a header." });
    expect(await refusal({ PLAYTRAIL_DB: join(folder, "notes.txt") })).toMatch(/notes.txt: file is not a database/);
    const other = join(folder, "ansible.sqlite");
    new Database(other).exec("create table playbooks (id integer)").close();
    const before = readFileSync(other);
    expect(await refusal({ PLAYTRAIL_DB: other })).toMatch(/another program.*playtrail import/);
    expect(readFileSync(other).equals(before)).toBe(true);
  });
});

describe.each(ENGINES)("a server on %s", (engine) => {
  test("migrates safely when several start at once, to the tables of the schema", async () => {
    site = await Site.create(engine);
    const servers = await Promise.all([1, 2, 3].map(() => site.serve()));
    for (const server of servers) expect(await server.get("/healthcheck")).toMatchObject({ status: "ok" });
    const store = await site.store();
    for (const { name, columns } of Object.values(schema).map(getTableConfig)) {
      const stored = await store.rows<{ name: string }>(
        engine === "sqlite"
          ? sql`select name from pragma_table_info(${name})`
          : sql`select column_name as name from information_schema.columns where table_name = ${name} and table_schema = 'public'`,
      );
      expect(stored.map((column) => column.name).sort()).toEqual(columns.map((column) => column.name).sort());
    }
  });

  test("refuses a newer release's database untouched", async () => {
    site = await Site.create(engine);
    const store = await site.store();
    await store.write((tx) => tx.raw.script("insert into playtrail_migrations values ('9999-later.sql', '9.0.0')"));
    await site.close();
    const bytes = () => (engine === "sqlite" ? readFileSync(join(site.home, "playtrail.db"), "base64") : "");
    const before = bytes();
    expect(await refusal({})).toMatch(/a newer release wrote it/);
    expect(bytes()).toBe(before);
  });

  test("finishes the batch in hand on SIGTERM", async () => {
    site = await Site.create(engine);
    const server = await site.serve();
    const { lines } = new RunBuilder().task("Ping").result("web1").end();
    const posting = request(`${server.url}/api/v1/events`, { method: "POST", headers: { expect: "100-continue" } });
    const reply = new Promise<string>((resolve) => posting.on("response", (answer) => resolve(text(answer))));
    await new Promise((resolve) => posting.on("continue", resolve).flushHeaders());
    const stopped = server.stop();
    await expect.poll(() => server.process.output.stderr).toContain("stopping");
    posting.end(lines);
    expect(JSON.parse(await reply)).toMatchObject({ duplicates: 0, runs: [{ id: 1 }] });
    expect((await stopped).code).toBe(0);
    expect(await site.json(["playbook", "list"])).toMatchObject([{ status: "completed" }]);
  });

  test("expires a silent run by itself", async () => {
    site = await Site.create(engine, { PLAYTRAIL_EXPIRE_AFTER: "1s" });
    const server = await site.serve();
    await server.post(new RunBuilder().task("Hang").lines);
    await expect.poll(async () => (await server.get("playbooks/1")).status).toBe("expired");
  });

  test("gives Prometheus the runs, results, durations and lag", async () => {
    site = await Site.create(engine);
    const server = await site.serve();
    await server.post(
      new RunBuilder({ playbook: 'a"b.yml' })
        .task("Ping")
        .result("a", "changed")
        .result("b", "failed", {}, { took: 1500 })
        .end().lines,
    );
    const metrics = await (await server.fetch("/metrics")).text();
    expect(metrics.split("\n")).toEqual(
      expect.arrayContaining([
        'playtrail_runs{status="failed"} 1',
        'playtrail_runs{status="completed"} 0',
        'playtrail_results{status="changed"} 1',
        'playtrail_last_run_duration_seconds{playbook="a\\"b.yml",project="ops"} 1.5',
        'playtrail_ingest_lag_seconds_bucket{le="15"} 0',
        "playtrail_ingest_lag_seconds_count 1",
      ]),
    );
    const charted = new Set(readFileSync("docs/grafana-dashboard.json", "utf8").match(/playtrail_\w+/g));
    expect([charted.size > 5, [...charted].filter((name) => !metrics.includes(name))]).toEqual([true, []]);
  });
});

test("the database URL's file is read again for each new connection", async () => {
  site = await Site.create("postgres");
  const admin = await site.store();
  const run = (script) => admin.write((tx) => tx.raw.script(script));
  const [first, second] = ["a", "b"].map((letter) => `${letter}_${site.env.PLAYTRAIL_DB.split("/").at(-1)}`);
  await run(`create role ${first} login superuser; create role ${second} login superuser`);
  const file = join(scratch(), "url");
  const rotateTo = (role) =>
    writeFileSync(file, `\ufeff${site.env.PLAYTRAIL_DB.replace("//postgres@", `//${role}@`)}\r\n`);
  rotateTo(first);
  const server = await site.serve({ env: { PLAYTRAIL_DB: "", PLAYTRAIL_DB_FILE: file } });
  await server.post(new RunBuilder().lines);

  rotateTo(second);
  await run(`alter role ${first} nologin`);
  await run(`select pg_terminate_backend(pid, 10000) from pg_stat_activity where usename = '${first}'`);
  const { lines } = new RunBuilder();
  await expect.poll(async () => (await server.fetch("events", { method: "POST", body: lines })).status).toBe(200);
  expect((await server.get("playbooks")).count).toBe(2);
});
