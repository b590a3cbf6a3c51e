/** What only the Postgres driver does. */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { sql } from "drizzle-orm";
import { afterEach, expect, test } from "vitest";
import { openStore } from "../../db/engine/open.ts";
import { RunBuilder } from "../support/events.ts";
import { newPostgresDatabase } from "../support/site.ts";

const open = [];
afterEach(async () => {
  for (const close of open.splice(0).reverse()) await close();
});

async function storeAt(url) {
  const store = await openStore(() => url);
  open.push(() => store.close());
  return store;
}

/** Like PgBouncer, it tells a client a process id that is not the server's. */
async function behindPooler(url) {
  const target = new URL(url);
  const proxy = createServer((client) => {
    const server = connect(Number(target.port), target.hostname);
    client.on("error", () => {}).pipe(server);
    server.on("error", () => {}).on("end", () => client.end());
    server.on("data", (data: Buffer) => {
      const key = data.indexOf(Buffer.from("K\0\0\0\x0c"));
      if (key !== -1) data.writeInt32BE(-7, key + 5);
      client.write(data);
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  open.push(() => proxy.close());
  return url.replace(`:${target.port}/`, `:${(proxy.address() as any).port}/`);
}

async function keptPlans(store) {
  await new RunBuilder().task("Ping").result("web1").end().into(store);
  return (await store.write((tx) => tx.rows(sql`select name from pg_prepared_statements`))).length;
}

test("plans are kept on a direct connection, and not behind a pooler, which may swap connections", async () => {
  const url = await newPostgresDatabase();
  expect(await keptPlans(await storeAt(url))).toBeGreaterThan(5);
  expect(await keptPlans(await storeAt(await behindPooler(url)))).toBe(0);
});

test("a bulk write keeps each value of each type", async () => {
  const store = await storeAt(await newPostgresDatabase());
  const columns = Object.entries({ n: "bigint", t: "text", b: "bytea", f: "boolean" }).map(([name, type]) => ({
    name,
    type,
  }));
  const rows = [
    [0, "", Buffer.alloc(0), false],
    [-1, 'NULL, {"\\} 日本 🙂', Buffer.from([0, 255, 92]), true],
    [Number.MAX_SAFE_INTEGER, null, null, null],
    [Number.MIN_SAFE_INTEGER, "a\0\0\0b\ud83d", Buffer.alloc(100_000, 7), true],
    [2 ** 31, "x", null, false],
    [null, "y", null, false],
  ];
  const stored = await store.write(async ({ raw }) => {
    await raw.script("create table kinds (id serial, n bigint, t text, b bytea, f boolean)");
    await raw.insert({ table: "kinds", columns, rows }, "");
    return raw.query("select n, t, b, f from kinds order by id", [], "all");
  });
  rows[3][1] = "a\ufffd\ufffd\ufffdb\ufffd";
  expect(stored).toEqual(rows);
});
