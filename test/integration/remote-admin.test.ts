/** The admin commands, from a machine that has only the server's address and a token. */
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ansible, play, project } from "../support/ansible.ts";
import { smallRun } from "../support/events.ts";
import { basic, bearer, signIn } from "../support/http.ts";
import { siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterAll);
const SHOP = "git.example.org/ops/shop";
const PASSWORD = "a long password";
let site, server, laptop;

const run = (line, options = {}) => laptop.cli(line.split(" "), options);
const grantsOf = async (headers) => (await server.get("whoami", { headers })).grants;

beforeAll(async () => {
  site = await newSite("postgres");
  const store = await site.store();
  const old = Date.now() - 100 * 86_400_000;
  for (const name of [SHOP, "a/blog", "b/blog"])
    await smallRun({ project: name, at: name === SHOP ? undefined : old }).into(store);
  const token = (await site.cli(["token", "create", "--role", "admin"])).stdout.trim();
  server = await site.serve();
  laptop = await newSite("sqlite", { PLAYTRAIL_URL: server.url, PLAYTRAIL_TOKEN: token });
});

test("a token is limited to a project by its short name, and a new role keeps that limit", async () => {
  const created = await run("token create --role read --project shop --name Grafana");
  expect(created.stderr).toContain(`Server: ${server.url}\nToken 2 has the role read in ${SHOP}.`);
  const token = created.stdout.trim();
  expect((await server.get("playbooks", { headers: bearer(token) })).results).toMatchObject([{ project: SHOP }]);
  expect((await run("token list", { env: { PLAYTRAIL_TOKEN: token } })).stderr).toContain(
    `"read in ${SHOP}" may not GET`,
  );

  await run("token set grafana --role admin");
  expect(await grantsOf(bearer(token))).toEqual([{ role: "admin", project: SHOP }]);
  await run("token set 2 --role read --all-projects");
  expect(await grantsOf(bearer(token))).toEqual([{ role: "read", project: null }]);
  expect((await run("token create --role read --name GRAFANA")).stderr).toContain("The token Grafana exists already.");
  expect((await run("token create --role read --project blog")).stderr).toContain("Both a/blog and b/blog go by blog.");
  expect(await run("token create --role read --project ")).toMatchObject({ code: 2, stdout: "" });
  await run("token revoke Grafana");
  expect((await server.ask("whoami", { headers: bearer(token) })).status).toBe(401);
  expect(existsSync(laptop.home)).toBe(false);
});

test("a user's name counts in any case, and their roles change under their session", async () => {
  await run("user add Ada --project shop --grant admin:a/blog", { input: PASSWORD });
  expect((await run("user add ADA --no-password")).stderr).toContain("The user Ada exists already.");
  expect(await run("user add bob --password hunter2222")).toMatchObject({ code: 2 });
  const { headers } = await signIn(server.url, { username: "ada", password: PASSWORD });
  expect(await grantsOf(headers)).toEqual([
    { role: "read", project: SHOP },
    { role: "admin", project: "a/blog" },
  ]);

  await run("user set ada --role admin --all-projects");
  const own = await server.ask("admin/users/1", { method: "DELETE", headers });
  expect(own).toMatchObject({ status: 409, detail: "Ask another admin to remove you." });
  await run("user set ada --role none");
  expect((await server.ask("playbooks", { headers })).status).toBe(401);
  expect((await server.ask("playbooks", { headers: basic("ada", PASSWORD) })).status).toBe(403);
  const [last] = await laptop.json(["audit"]);
  expect(last).toMatchObject({ actor: "token:1", action: "user.role", target: "user:Ada (none)" });
});

test("retention is stored only with --confirm, and yields to a server's own settings", async () => {
  expect((await run("retention set --keep-for 30d")).stdout.match(/Would delete playbook \d/g)).toHaveLength(2);
  expect((await run("retention")).stdout).toBe("Retention is off: all runs are kept.\n");
  await run("retention set --keep-for 30d --confirm");
  const own = await site.serve({ env: { PLAYTRAIL_KEEP_FOR: "1y" } });
  expect((await run(`retention set --keep-runs 1 --confirm --server ${own.url}`)).stderr).toContain(
    "settings decide here",
  );

  const replica = await site.serve();
  await expect.poll(async () => (await laptop.json(["playbook", "list"])).length).toBe(1);
  expect(replica.process.output.stderr).toContain("older than 30 days");
});

test("real Ansible records with a project's token, and another project's run waits in its spool", async () => {
  const token = (await run("token create --role record --project wiki")).stdout.trim();
  const controller = await newSite("sqlite", { PLAYTRAIL_URL: server.url, PLAYTRAIL_TOKEN: token });
  const record = (vars) =>
    ansible(controller, project({ "site.yml": play([{ debug: {} }], { vars }) }), ["ansible-playbook", "site.yml"]);
  expect(await record({ playtrail_project: "wiki" })).toMatchObject({ code: 0, stderr: "" });
  const refused = await record({ playtrail_project: "billing" });
  expect(refused.code).toBe(0);
  expect(refused.stderr.replace(/\s+/g, " ")).toContain("may record only into wiki");
  expect((await laptop.json(["project", "list"])).map(({ name }) => name)).toEqual(
    expect.not.arrayContaining(["billing"]),
  );
  expect(await laptop.json(["playbook", "list", "--project", "wiki"])).toMatchObject([{ status: "completed" }]);
});

test("a release's users keep all that they had, and its hosts are there for a project's reader", async () => {
  const old = await newSite("sqlite", {
    PLAYTRAIL_PROXY_USER_HEADER: "X-User",
    PLAYTRAIL_TRUSTED_PROXIES: "127.0.0.1",
    PLAYTRAIL_PROXY_ROLE: "none",
  });
  cpSync("test/releases/0.2.0/playtrail.db", join(old.home, "playtrail.db"));
  const token = (await old.cli(["token", "create", "--role", "read", "--project", "ops"])).stdout.trim();
  const upgraded = await old.serve();
  const hosts = await upgraded.get("latesthosts", { headers: bearer(token) });
  expect(hosts).toMatchObject({ ...(await upgraded.get("latesthosts", { headers: { "x-user": "ada" } })), count: 3 });
  expect(await upgraded.get("whoami", { headers: { "x-user": "ADA" } })).toMatchObject({
    name: "user:ada",
    grants: [{ project: null }],
  });
  expect((await upgraded.ask("whoami", { headers: { "x-user": "stranger" } })).status).toBe(403);
});
