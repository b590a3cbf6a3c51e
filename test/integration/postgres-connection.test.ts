/** Connection strings, tried against a Postgres with TLS and a socket, and compared with what libpq's manual says. */
import { chownSync, mkdtempSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openStore } from "../../db/engine/open.ts";
import { freePort, startPostgres } from "../../scripts/postgres.ts";
import { selfSigned } from "../support/certificates.ts";
import { psql, scratch, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterAll);
const folder = mkdtempSync(join(tmpdir(), "playtrail-tls-"));
const PASSWORD = "it's a \\p@ss/word?";
let postgres, places;

beforeAll(async () => {
  const { cert, key } = selfSigned("localhost", folder);
  const rules = join(folder, "hba.conf");
  const lines = ["host all postgres all trust", "local all all trust", "hostssl all ops all scram-sha-256"];
  writeFileSync(rules, `${[...lines, "hostnossl all plain all trust"].join("\n")}\n`);
  if (process.getuid() === 0) chownSync(key, 65534, 65534);
  const settings = [`ssl_cert_file=${cert}`, `ssl_key_file=${key}`, `hba_file=${rules}`];
  postgres = await startPostgres({
    durable: false,
    keepIn: folder,
    settings: ["ssl=on", `unix_socket_directories=${folder}`, ...settings],
  });
  await psql(
    postgres.url,
    `create role ops login superuser password $$${PASSWORD}$$; create role plain login superuser`,
  );
  places = {
    PORT: new URL(postgres.url).port,
    CLOSED: await freePort(),
    NOTLS: new URL(process.env.TEST_POSTGRES).port,
    CERT: cert,
    OTHER: selfSigned("other").cert,
    FOLDER: folder,
    ESCAPED: encodeURIComponent(folder),
    LOGIN: `ops:${encodeURIComponent(PASSWORD)}`,
  };
});
afterAll(() => postgres?.remove());

async function wayOf(template) {
  const store = await openStore(() => template.replace(/\b[A-Z]{4,}\b/g, (name) => places[name]));
  const query = sql`select ssl, inet_client_addr() is null as socket from pg_stat_ssl where pid = pg_backend_pid()`;
  const [{ ssl, socket }] = await store.rows<any>(query).finally(() => store.close());
  expect(store.driver.address).not.toMatch(/p@ss|p%40ss/);
  return socket ? "socket" : ssl ? "tls" : "plain";
}

test.each([
  ["postgres://postgres@127.0.0.1:PORT/postgres", "tls"],
  ["postgresql://postgres@127.0.0.1:PORT/postgres?sslmode=disable", "plain"],
  ["postgres://postgres@127.0.0.1:PORT/postgres?sslmode=allow", "plain"],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=allow", "tls"],
  ["postgres://plain@127.0.0.1:PORT/postgres?sslmode=prefer", "plain"],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=require", "tls"],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=no-verify", "tls"],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=verify-ca&sslrootcert=CERT", "tls"],
  ["postgres://LOGIN@localhost:PORT/postgres?sslmode=verify-full&sslrootcert=CERT", "tls"],
  ["postgres://LOGIN@127.0.0.1:CLOSED,127.0.0.1:PORT/postgres?target_session_attrs=read-write", "tls"],
  ["postgres:///postgres?host=FOLDER&port=PORT&user=ops", "socket"],
  ["postgres://ops@/postgres?host=FOLDER&port=PORT&sslmode=require", "socket"],
  ["postgres://ops@ESCAPED:PORT/postgres", "socket"],
  ["host=FOLDER port=PORT user=ops dbname=postgres", "socket"],
  ["dbname = postgres host = 127.0.0.1 port=PORT user=ops password='it\\'s a \\\\p@ss/word?'", "tls"],
  ["host=localhost hostaddr=127.0.0.1 port=PORT user=postgres sslmode=verify-full sslrootcert=CERT", "tls"],
])("%s connects over %s", async (template, way) => {
  expect(await wayOf(template)).toBe(way);
});

test.each([
  ["postgres://postgres@127.0.0.1:NOTLS/postgres?sslmode=require", /does not support SSL/],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=disable", /no pg_hba.conf entry/],
  ["postgres://ops:wrong@127.0.0.1:PORT/postgres", /password authentication failed/],
  ["postgres://LOGIN@localhost:PORT/postgres?sslmode=verify-full", /self.signed certificate/],
  ["postgres://LOGIN@localhost:PORT/postgres?sslmode=require&sslrootcert=OTHER", /self.signed certificate/],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=verify-full&sslrootcert=CERT", /does not match/],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=verify-ca", /needs sslrootcert/],
  ["postgres://LOGIN@127.0.0.1:PORT/postgres?sslmode=yes", /sslmode must be/],
  ["service=runs", /does not support its service/],
])("%s is refused", async (template, cause) => {
  await expect(wayOf(template)).rejects.toThrow(cause);
});

test.each([
  "host=127.0.0.1 port=1 dbname=runs password=hunter2",
  "host=127.0.0.1 port=1 password=my hunter2",
  "Host=127.0.0.1;Port=1;Password=hunter2",
  "host=127.0.0.1;port=1;password=hunter2",
  "jdbc:postgresql://127.0.0.1:1/runs?password=hunter2",
  "postgresql+psycopg://ops:hunter2@127.0.0.1:1/runs",
  '"postgres://ops:hunter2@127.0.0.1:1/runs"',
  "postgres://ops:hun/hunter2@127.0.0.1:1/runs",
  "ops:hunter2@127.0.0.1:1/runs",
])("%s becomes no SQLite file, and its password is not shown", async (PLAYTRAIL_DB) => {
  const cwd = scratch();
  const site = await newSite("sqlite", { PLAYTRAIL_DB });
  for (const command of [
    ["token", "list"],
    ["backup", "copy.db"],
  ]) {
    const { code, stdout, stderr } = await site.cli(command, { cwd });
    expect([code, stdout + stderr]).toEqual([1, expect.not.stringContaining("hunter2")]);
  }
  expect(readdirSync(cwd)).toEqual([]);
});

test("a path with an equals sign is still a SQLite file", async () => {
  const cwd = scratch();
  await (await newSite("sqlite", { PLAYTRAIL_DB: "env=prod/runs.db" })).cli(["token", "create", "--role", "read"], {
    cwd,
  });
  expect(statSync(join(cwd, "env=prod/runs.db")).mode & 0o777).toBe(0o600);
});
