/** Whether a scrubbed value is really gone from Postgres's files. It has a server of its own, whose files can be read. */
import { randomBytes } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startPostgres } from "../../scripts/postgres.ts";
import { RunBuilder } from "../support/events.ts";
import { newPostgresDatabase, psql, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterAll);
const folder = mkdtempSync(join(tmpdir(), "playtrail-scrub-"));
let postgres;
beforeAll(async () => {
  postgres = await startPostgres({ durable: false, keepIn: folder });
  await psql(postgres.url, "create role owner login; create role guest login");
});
afterAll(() => postgres?.remove());

const asRole = (url, role) => url.replace("//postgres@", `//${role}@`);

/** A database that belongs to an ordinary role, with the value in its rows and in the planner's samples. */
async function leaky(options = "owner owner") {
  const url = await newPostgresDatabase(postgres.url, options);
  await psql(url, "grant all on schema public to owner, guest");
  const site = await newSite("sqlite", { PLAYTRAIL_DB: asRole(url, "owner") });
  const value = `Zq-${randomBytes(9).toString("base64url")}`;
  const run = () => new RunBuilder({ name: value }).task(value).result("web1", "ok", { msg: value }).end().lines;
  await site.cli(["import", "-"], { input: run() + run() });
  await psql(url, "analyze");
  const isInFiles = async () => {
    await psql(url, "checkpoint");
    const [{ oid }] = await psql(url, "select oid from pg_database where datname = current_database()");
    const files = join(folder, "data/base", String(oid));
    return readdirSync(files).some((name) => readFileSync(join(files, name)).includes(value));
  };
  expect(await isInFiles()).toBe(true);
  const scrub = (env = {}) => site.cli(["scrub", "--confirm"], { input: value, env });
  return { url, site, scrub, isInFiles };
}

const left = (cause) => ({ code: 1, stderr: expect.stringMatching(new RegExp(`may still be in .*files.*${cause}`)) });

test("it is gone from tables, indexes and statistics", async () => {
  const { scrub, isInFiles } = await leaky();
  expect(await scrub()).toMatchObject({ code: 0, stdout: expect.stringContaining("write-ahead log") });
  expect(await isInFiles()).toBe(false);
});

test("also when its runs were deleted before, and the tables are empty", async () => {
  const { site, scrub, isInFiles } = await leaky();
  await site.cli(["playbook", "delete", "1", "2"]);
  expect((await scrub()).code).toBe(0);
  expect(await isInFiles()).toBe(false);
});

test("an older snapshot is named, and a second scrub removes what it kept", async () => {
  const { url, scrub, isInFiles } = await leaky();
  const reader = new pg.Client({ connectionString: url, application_name: "nightly report" });
  await reader.connect();
  await reader.query("begin isolation level repeatable read; select 1");
  expect(await scrub().finally(() => reader.end())).toMatchObject(left("process \\d+ \\(nightly report\\)"));
  expect((await scrub()).code).toBe(0);
  expect(await isInFiles()).toBe(false);
});

test("a role that does not own the tables is told so", async () => {
  const { url, scrub } = await leaky();
  await psql(url, "grant all on all tables in schema public to guest");
  expect(await scrub({ PLAYTRAIL_DB: asRole(url, "guest") })).toMatchObject(left("may not rewrite the tables"));
});

test("and so is one that owns the tables, but not the database with its statistics", async () => {
  expect(await (await leaky("")).scrub()).toMatchObject(left("pg_statistic"));
});
