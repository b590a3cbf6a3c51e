/** Staging is not production: histories, hosts and filters keep to a project and an environment. */
import { afterEach, describe, expect, onTestFinished, test } from "vitest";
import { applyRetention } from "../../db/write/retention.ts";
import { RunBuilder } from "../support/events.ts";
import { startReceiver } from "../support/http.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const DAY = 86_400_000;
let clock = Date.now() - 3_600_000;

/** As the callback sends it: the arguments, and so the inventory, follow the start. */
function runIn(stage, outcome = "ok", start = {}) {
  const run = new RunBuilder({ at: (clock += 1000), ...start });
  run.add("run.update", { arguments: { inventory: [`${run.root}/inventories/${stage}`] } }).task("Check");
  run.add("host.start", { task: 1, host: "web1", groups: ["web", "eu"] }).result("web1", outcome, { msg: "port 80" });
  return run
    .add("host.start", { task: 1, host: "db1", groups: ["db", "eu"] })
    .result("db1", "ok", { msg: "port 5432" });
}
const post = (server, ...runs) => server.post(runs.map((run) => run.end().lines).join(""));
const rowsOf = async (server, path, ...fields) =>
  (await server.get(path)).results.map((row) => fields.map((field) => row[field]).join(" "));

describe.each(ENGINES)("on %s", (engine) => {
  test("a staging success is no recovery, no last good run and no flake, and hides no failing host", async () => {
    const receiver = await startReceiver();
    onTestFinished(receiver.close);
    const site = await newSite(engine, { PLAYTRAIL_WEBHOOK_URL: receiver.url });
    const server = await site.serve();
    const stages = [runIn("production"), runIn("staging"), runIn("production", "failed"), runIn("staging")];
    await post(server, ...stages, runIn("production", "failed"), runIn("staging"));

    expect((await server.get("compare?b=5")).a.id).toBe(1);
    expect(await server.get("compare?a=4&b=5")).toMatchObject({
      same_playbook: true,
      context: [{ name: "environment" }],
    });
    expect((await server.get("insights/flaky")).results).toEqual([]);
    expect(await rowsOf(server, "insights/hosts", "state", "host", "environment")).toEqual([
      "failing web1 inventories/production",
    ]);
    expect((await server.get("latesthosts?name=web1")).results.map(({ host }) => host.failed)).toEqual([1, 0]);
    expect((await server.get("latesthosts/web1")).host.playbook.id).toBe(6);
    await expect.poll(async () => (await server.fetch("/metrics")).text()).toContain("playtrail_webhooks_waiting 0");
    expect(receiver.calls.map(({ body }) => [body.event, body.run.environment])).toEqual(
      Array(2).fill(["run.failed", "inventories/production"]),
    );
    expect((await (await server.fetch("/metrics")).text()).match(/^playtrail_last_run_success.*/gm)).toEqual([
      'playtrail_last_run_success{playbook="site.yml",project="ops",environment="inventories/production"} 0',
      'playtrail_last_run_success{playbook="site.yml",project="ops",environment="inventories/staging"} 1',
    ]);
    await applyRetention(await site.store(), { keepRuns: 1 });
    expect(await rowsOf(server, "playbooks", "id")).toEqual(["6", "5"]);
  });

  test("project, environment and group filter lists, search and insights", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    await post(server, runIn("production", "failed"), runIn("staging", "failed", { root: "/srv/shop" }));
    for (const list of ["playbooks", "plays", "tasks", "hosts", "latesthosts", "results", "files"]) {
      const { count } = await server.get(list);
      for (const scope of ["project=SHOP", "environment=production", "environment=inventories/staging"]) {
        expect((await server.get(`${list}?${scope}`)).count, `${list} ${scope}`).toBe(count / 2);
      }
      expect((await server.get(`${list}?group=we`)).count).toBe(0);
      expect((await server.get(`${list}?environment=(none)`)).count).toBe(0);
    }
    expect(await rowsOf(server, "results?group=db", "host_name")).toEqual(["db1", "db1"]);
    expect(await rowsOf(server, "hosts?group=Web&project=ops", "name", "groups")).toEqual(["web1 web,eu"]);
    expect(await rowsOf(server, "search?q=port group:db environment:staging", "playbook_id", "host")).toEqual([
      "2 db1",
    ]);
    expect(await rowsOf(server, "search?q=port&group=web&project=ops", "playbook_id", "host")).toEqual(["1 web1"]);
    for (const kind of ["failures", "hosts"]) {
      expect(await rowsOf(server, `insights/${kind}?group=web&project=shop`, "playbook_id")).toEqual(["2"]);
      expect(await rowsOf(server, `insights/${kind}?group=db`, "playbook_id")).toEqual([]);
    }
    expect(await site.json(["result", "list", "--group", "web", "--environment", "staging"])).toHaveLength(1);
    expect(await server.get("scopes")).toMatchObject({
      projects: [{ name: "ops", runs: 1 }, { name: "shop" }],
      groups: [{ name: "db", hosts: 2 }, { name: "eu", hosts: 4 }, { name: "web" }],
    });
  });

  test("a name that is given wins, also when it comes after the hosts, and goes along in an export", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    const late = runIn("eu-1", "failed");
    await server.post(late.lines);
    await post(server, late.add("run.update", { environment: "live" }), runIn("eu-2", "ok", { environment: "live" }));
    expect(await rowsOf(server, "playbooks?same=1", "id", "environment")).toEqual(["2 live", "1 live"]);
    expect((await server.get("latesthosts")).count).toBe(2);

    const other = await newSite();
    await other.cli(["import", "-"], { input: (await site.cli(["export"])).stdout });
    expect(await other.json(["host", "list", "--latest", "--environment", "live", "--group", "db"])).toHaveLength(1);
  });

  test.each(["/srv/shop", "/tmp/shop"])("an ad-hoc command from outside %s finds its environment", async (root) => {
    const server = await (await newSite(engine)).serve();
    const command = (inventory) =>
      new RunBuilder({ at: (clock += 1000), kind: "adhoc", root: "/home/ada", path: "ansible -m ping" })
        .add("run.update", { arguments: { inventory: [inventory] } })
        .task("ping")
        .result("web1", "ok");
    const first = runIn("production", "ok", { root });
    const inventories = [`${root}/inventories/production`, "/opt/lab", "/tmp/generated.ini"];
    await post(server, first, ...inventories.map(command));
    expect(await rowsOf(server, "playbooks?order=id", "environment")).toEqual([
      "inventories/production",
      "inventories/production",
      "/opt/lab",
      "",
    ]);
  });

  test("AWX jobs go by their template's id, and continue the runs of an older callback", async () => {
    const server = await (await newSite(engine)).serve();
    const job = (title, more = {}) =>
      runIn("temporary", "ok", { root: "/runner/project", ci: { system: "AWX", job: `${title} #7` }, ...more });
    const newer = (name, id) => job(name, { template: { name, id }, environment: "Live" });
    await post(server, job("Shop"), job("Billing"), newer("Shop", "8"), newer("Shop", "9"), newer("Storefront", "8"));
    expect(await rowsOf(server, "playbooks?same=5", "id", "environment")).toEqual(["5 Live", "3 Live", "1 Live"]);
    expect(await rowsOf(server, "playbooks?same=2", "id", "template")).toEqual(["2 Billing"]);
    expect(await rowsOf(server, "playbooks?same=4", "id")).toEqual(["4"]);
  });

  test("a Semaphore task continues the runs that an older callback recorded with its inventory", async () => {
    const server = await (await newSite(engine)).serve();
    const ci = { system: "Semaphore", job: "#1" };
    await post(server, runIn("production", "ok", { ci }), runIn("staging", "ok", { ci }));
    await post(server, runIn("production", "ok", { ci, environment: "Live" }));
    expect(await rowsOf(server, "playbooks?same=3", "id", "environment")).toEqual(["3 Live", "1 Live"]);
  });

  test("an admin renames and merges, later runs follow, and imported runs are given their place", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    await post(
      server,
      runIn("prod"),
      runIn("production", "failed"),
      runIn("old", "ok", { root: "/ara", source: "ara" }),
    );
    const cli = async (...args) => (await site.cli(args, { env: { PLAYTRAIL_URL: server.url } })).stderr;
    expect(await cli("environment", "rename", "inventories/prod", "inventories/production")).toContain(
      "exists already",
    );
    expect(await cli("environment", "merge", "prod", "inventories/production")).toContain("There is no environment");
    await cli("environment", "merge", "inventories/prod", "inventories/production");
    await cli("environment", "rename", "inventories/production", "live");
    await cli("project", "rename", "ops", "shop");
    const assign = ["playbook", "assign", "--source", "ara", "--to-project", "shop", "--to-environment", "live"];
    expect(await cli(...assign)).toContain("Add --confirm to change 1 run");
    await cli(...assign, "--confirm");
    await post(server, runIn("prod"));

    expect(await rowsOf(server, "playbooks?same=1", "project", "environment")).toEqual(Array(4).fill("shop live"));
    expect((await server.get("latesthosts")).results.map(({ host }) => host.playbook.id)).toEqual([4, 4]);
    expect(await site.json(["environment", "list"])).toMatchObject([{ name: "live", runs: 4 }]);
    expect(await rowsOf(server, "audit", "action")).toEqual([
      "playbook.assign",
      "project.rename",
      "environment.rename",
      "environment.merge",
    ]);
  });

  test("a retired host is neither failing nor silent, until a run reaches it", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    const old = { at: Date.now() - 20 * DAY };
    await post(server, runIn("production", "failed", old), runIn("staging", "failed"));
    const troubles = () => rowsOf(server, "insights/hosts?environment=production", "state", "host");
    const retire = (...args) => site.json(["host", "retire", ...args]);
    expect(await retire("web*", "--silent-for", "14d", "--dry-run")).toMatchObject([{ name: "web1" }]);
    expect(await troubles()).toEqual(["failing web1", "silent db1", "silent web1"]);
    expect((await site.cli(["host", "retire"])).stderr).toContain("Name the hosts");

    await retire("web1", "--environment", "production");
    await site.cli(["environment", "rename", "inventories/production", "production"]);
    expect(await troubles()).toEqual(["silent db1"]);
    expect(await site.json(["host", "list", "--latest"])).toHaveLength(3);
    await site.serve({ env: { PLAYTRAIL_RETIRE_AFTER: "14d", PLAYTRAIL_RETIRE_HOSTS: "db*,cache*" } });
    await expect.poll(troubles).toEqual([]);
    expect(await retire("db1", "--undo")).toMatchObject([{ environment: "production" }]);

    await post(server, runIn("production", "failed"));
    expect(await troubles()).toEqual(["failing web1"]);
  });
});
