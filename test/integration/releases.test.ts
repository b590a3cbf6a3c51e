/** What a release stored must open whole in each later one. The folders hold one real run, in each form that is new. */
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { afterEach, describe, expect, test } from "vitest";
import { parseJson } from "../../db/model/codec/json.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { basic } from "../support/http.ts";
import { Site } from "../support/site.ts";

let site: Site;
afterEach(() => site.close());

const RELEASES = readdirSync("test/releases");

describe.each(RELEASES)("release %s", (release) => {
  const upToThis = RELEASES.slice(0, RELEASES.indexOf(release) + 1);
  const file = (name) => upToThis.map((folder) => join("test/releases", folder, name)).findLast(existsSync);
  const recorded = parseJson(readFileSync(file("run.json"), "utf8")) as any;

  async function expectWhole(headers = {}) {
    const server = await site.serve();
    await expect.poll(async () => (await server.get("playbooks", { headers })).count).toBe(1);
    const store = await site.store();
    // A later release may add fields, and stamps a run that it takes in with its own version.
    // The keys of runs and hosts are hashes of their identity, which the new run below is tested against.
    const { serverVersion: _, key: _key, ...run } = recorded.run;
    const hosts = recorded.hosts.map(({ key: _, ...host }) => host);
    expect(await dumpRun(store, 1)).toMatchObject({ ...recorded, run, hosts });
    expect((await server.get("results", { headers })).count).toBe(recorded.results.length);
    expect((await server.get('search?q="is in use"', { headers })).results).toMatchObject([{ host: "web2" }]);

    // A new run of the same playbook lines up with the old one.
    const again = new RunBuilder({ arguments: { inventory: ["/srv/ops/hosts.ini"] } })
      .task("Start", { line: 99 })
      .result("web2")
      .end();
    expect(await again.into(store)).toBe(2);
    expect(await server.get("compare?a=1&b=2", { headers })).toMatchObject({
      same_playbook: true,
      fixed: { count: 1 },
    });
    expect((await server.get("playbooks?same=2", { headers })).results).toMatchObject(
      Array(2).fill({ project: "ops", environment: "hosts.ini" }),
    );
    expect((await server.get("latesthosts?name=web2", { headers })).results).toMatchObject([{ host: { failed: 0 } }]);
  }
  const login = basic("ada", "a password for the tests");

  test("its SQLite database", async () => {
    site = await Site.create("sqlite");
    cpSync(file("playtrail.db"), join(site.home, "playtrail.db"));
    await expectWhole(login);
  });

  test("its Postgres database", async () => {
    site = await Site.create("postgres");
    const client = new pg.Client(site.env.PLAYTRAIL_DB);
    await client.connect();
    await client.query(readFileSync(file("postgres.sql"), "utf8")).finally(() => client.end());
    await expectWhole(login);
  });

  test("its spool", async () => {
    site = await Site.create("sqlite");
    cpSync(file("spool"), join(site.home, "spool"), { recursive: true });
    await expectWhole();
  });

  test("its export", async () => {
    site = await Site.create("postgres");
    expect(await site.cli(["import", file("export.jsonl")])).toMatchObject({ code: 0 });
    await expectWhole();
  });
});

test("the inputs in an export of release 0.3.0 are read", async () => {
  site = await Site.create();
  expect(await site.cli(["import", "test/releases/0.3.0/inputs.jsonl"])).toMatchObject({ code: 0 });
  const [failure] = (await site.json(["why"])).failures;
  const { inputs, playbook_id: run } = await site.json(["result", "show", String(failure.result_id), "--long"]);
  expect(inputs.arguments).toEqual({ _raw_params: "bin/pg_dump machines/db-02" });
  expect(inputs.variables).toContainEqual(expect.objectContaining({ name: "vault_db_password", omitted: "encrypted" }));
  expect((await site.json(["playbook", "show", String(run), "--long"])).inputs.commits).toHaveLength(2);
});
