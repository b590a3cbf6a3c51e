/** What happens to Postgres, and to the way there, under a running server. */
import { setTimeout } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { afterEach, expect, onTestFinished, test } from "vitest";
import { smallRun } from "../support/events.ts";
import { newPostgresDatabase, psql, siteMaker } from "../support/site.ts";
import { startWire } from "../support/wire.ts";

const newSite = siteMaker(afterEach);
const refusal = (cause) => ({ status: 503, code: "database_unavailable", detail: expect.stringMatching(cause) });
const nameOf = (site) => site.env.PLAYTRAIL_DB.split("/").at(-1);

async function behindWire() {
  const site = await newSite("postgres");
  const wire = await startWire(site.env.PLAYTRAIL_DB);
  onTestFinished(wire.close);
  const server = await site.serve({ env: { PLAYTRAIL_DB: wire.url } });
  await server.post(smallRun().lines);
  return { wire, server };
}

async function expectRecovery(server, runs) {
  const { lines } = smallRun();
  await expect.poll(async () => (await server.offer(lines)).status).toBe(200);
  await expect.poll(async () => (await server.ask("/healthcheck")).status).toBe(200);
  await expect.poll(async () => (await server.ask("playbooks")).count).toBe(runs);
}

test("a read-only Postgres gives 503 and can still be read, and recording goes on when it can write again", async () => {
  const site = await newSite("postgres");
  const server = await site.serve();
  await server.post(smallRun().lines);
  const set = (value) =>
    psql(process.env.TEST_POSTGRES, `alter database ${nameOf(site)} set default_transaction_read_only = ${value}`);
  await set("on");
  await expect.poll(() => server.ask("/healthcheck")).toMatchObject(refusal(/read-only/));
  await psql(
    process.env.TEST_POSTGRES,
    `select pg_terminate_backend(pid, 10000) from pg_stat_activity where datname = '${nameOf(site)}'`,
  );
  await expect.poll(() => server.offer(smallRun().lines)).toMatchObject(refusal(/read-only/));
  await expect.poll(async () => (await server.ask("playbooks")).count).toBe(1);
  await set("off");
  await expectRecovery(server, 2);
});

test("a Postgres that has gone silent gives 503 to batches, reads and the health check", async () => {
  const { wire, server } = await behindWire();
  wire.silence();
  const silent = refusal(/Postgres does not answer/);
  expect(await Promise.all([server.offer(smallRun().lines), server.ask("playbooks")])).toMatchObject([silent, silent]);
  await expect.poll(() => server.ask("/healthcheck")).toMatchObject(silent);
  wire.reset();
  await expectRecovery(server, 2);
});

test("SIGTERM ends a server whose Postgres has gone silent", async () => {
  const { wire, server } = await behindWire();
  wire.silence();
  const offered = server.offer(smallRun().lines).catch(() => ({ status: 503 }));
  expect((await server.stop()).code).toBe(0);
  expect((await offered).status).toBe(503);
});

test("a connection that the network has forgotten is given up, though new ones work", async () => {
  const { wire, server } = await behindWire();
  wire.forget();
  expect(await server.offer(smallRun().lines)).toMatchObject(refusal(/connection was lost/));
  await expectRecovery(server, 2);
});

test("a batch that waits long for a lock is not taken for an outage", async () => {
  const site = await newSite("postgres");
  const server = await site.serve();
  let offered;
  const holdUp = async () => {
    offered = server.offer(smallRun().lines);
    await setTimeout(12_000);
  };
  await (await site.store()).write(holdUp, { exclusive: true });
  expect((await offered).status).toBe(200);
});

test("a commit waits for the disk, also where the database is set not to", async () => {
  const site = await newSite("postgres");
  await psql(site.env.PLAYTRAIL_DB, `alter database ${nameOf(site)} set synchronous_commit = off`);
  const store = await site.store();
  expect(await store.write((tx) => tx.rows(sql`show synchronous_commit`))).toEqual([{ synchronous_commit: "local" }]);
});

test("every table has a primary key, so a publication for logical replication stops nothing", async () => {
  const site = await newSite("postgres");
  const server = await site.serve();
  const keyless = await psql(
    site.env.PLAYTRAIL_DB,
    `select relname from pg_class where relkind = 'r' and relnamespace = 'public'::regnamespace
    and not exists (select from pg_index where indrelid = pg_class.oid and indisprimary)`,
  );
  expect(keyless).toEqual([]);
  await psql(site.env.PLAYTRAIL_DB, "create publication everything for all tables");
  await server.post(smallRun({ labels: ["prod"] }).lines);
  expect(await server.ask("playbooks/1", { method: "DELETE" })).toEqual({ status: 204 });
});

test.each([
  ["LATIN1", /encoding is LATIN1, which cannot hold all text/],
  ["SQL_ASCII", undefined],
])("a database in %s", async (encoding, refused) => {
  const url = await newPostgresDatabase(undefined, `encoding ${encoding} template template0`);
  const site = await newSite("sqlite", { PLAYTRAIL_DB: url });
  const imported = await site.cli(["import", "-"], { input: smallRun({ name: "日本語 🙂" }).lines });
  if (!refused) return expect(await site.json(["playbook", "list"])).toMatchObject([{ name: "日本語 🙂" }]);
  expect(imported).toMatchObject({ code: 1, stderr: expect.stringMatching(refused) });
  expect(await psql(url, "select tablename from pg_tables where schemaname = 'public'")).toEqual([]);
});
