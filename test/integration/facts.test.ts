import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { parseEvents } from "../../db/model/events/parse.ts";
import { HOUR } from "../../db/model/time/duration.ts";
import { bodies, factBuckets, factSources } from "../../db/schema/index.ts";
import { ingest } from "../../db/write/ingest/index.ts";
import { RunBuilder, toLines } from "../support/events.ts";
import { localApi } from "../support/local-api.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const NOW = Date.now();

const apt = (version) => ({
  packages: { openssl: [{ version, source: "apt" }], "python3.11": [{ version: "3.11.2" }] },
});
const rpm = (version, release) => ({ packages: { openssl: [{ epoch: 1, version, release, source: "rpm" }] } });
const begin = (hours, start = {}) => new RunBuilder({ at: NOW - hours * HOUR, environment: "production", ...start });

function gather(run, host, facts) {
  run.task("Gather", { action: "gather_facts" }).result(host, "ok", { ansible_facts: facts });
  return run.add("host", { host, facts, groups: [host.replace(/\d+$/, "")] });
}
const returns = (run, host, facts, action = "package_facts") =>
  run.task(action, { action }).result(host, "ok", { ansible_facts: facts });

describe.each(ENGINES)("facts on %s", (engine) => {
  let site, store, api;
  beforeEach(async () => {
    site = await newSite(engine);
    store = await site.store();
    api = localApi(store);
  });

  const table = (query) => api.get(`facts?${new URLSearchParams(query)}`);
  const hostsOf = async (query) => (await table(query)).results.map(({ host }) => host).join(" ");
  const valuesOf = async (facts) => (await table({ facts })).results.map((row) => Object.values(row.facts));

  test("hosts are filtered, sorted and counted by facts of any run", async () => {
    const versions = { web1: apt("3.0.9-1"), web2: apt("3.0.13-1~deb12u1"), db1: rpm("3.0.7", "27.el9"), db2: null };
    for (const [at, [host, packages]] of Object.entries(versions).entries()) {
      if (packages)
        await returns(begin(9, { playbook: "audit.yml" }), host, packages)
          .end()
          .into(store);
      const family = host.startsWith("web") ? "Debian" : "=RedHat";
      await gather(begin(5), host, { ansible_os_family: family, ansible_memfree_mb: 1000 - 300 * at })
        .end()
        .into(store);
    }
    await returns(begin(1, { environment: "staging", project: "lab" }), "web1", apt("1.1.1"))
      .end()
      .into(store);

    const old = { where: "packages.openssl<3.0.13", environment: "production" };
    expect(await hostsOf(old)).toBe("db1 web1");
    expect(await hostsOf({ ...old, group: "web" })).toBe("web1");
    expect(await hostsOf({ project: "lab" })).toBe("web1");
    expect(await hostsOf({ where: "!packages.openssl and os_family=*redhat" })).toBe("db2");
    expect(await hostsOf({ where: "ansible_facts.packages['python3.11'][0].version>3.9", host: "W*2" })).toBe("web2");
    expect(await hostsOf({ order: "-packages.openssl", environment: "production" })).toBe("web2 web1 db1 db2");
    expect(await hostsOf({ where: "memfree_mb<800", order: "memfree_mb" })).toBe("db2 db1 web2");
    expect(await table({ count: "ansible_os_family", facts: "kernal", limit: 9 })).toMatchObject({
      count: 5,
      unknown: ["kernal"],
      counts: {
        values: [
          { value: "=RedHat", hosts: 2, where: 'os_family="=RedHat"' },
          { value: "Debian", hosts: 2 },
          { value: null, hosts: 1, where: "!os_family" },
        ],
      },
    });
    expect((await table({ limit: 2, offset: 2 })).next).toBe("/api/v1/facts?limit=2&offset=4");
    expect(await api.ask("facts?where=kernel<")).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/is no condition/),
    });
    const csv = await (await api.fetch("facts?format=csv&host=db1&facts=os_family,packages.openssl")).text();
    expect(csv).toMatch(/^"host","environment","os_family",.*\n"db1","production","'=RedHat","1:3.0.7-27.el9",/);
    expect((await api.get("search?q=fact:os_family=Debian fact:packages.openssl")).hosts).toHaveLength(2);

    await api.get("retirements", "POST", { patterns: ["db1"] });
    expect([await hostsOf(old), await hostsOf({ ...old, retired: true })]).toEqual(["web1", "db1 web1"]);
    expect(await site.json(["facts", old.where, "--environment", "production"])).toMatchObject([
      { host: "web1", "packages.openssl": "3.0.9-1" },
    ]);
    expect((await site.cli(["facts", "--count", "os_family", "-f", "value"])).stdout).toMatch(/^Debian 2\n/);
  });

  function mixedRun() {
    const run = begin(1).file("site.yml", "- lldp: {}\n  delegate_facts: true\n");
    returns(run, "sw1", { ansible_net_model: "C9200" }, "cisco.ios.ios_facts");
    returns(run, "sw1", { mine: 1 }, "ansible.builtin.set_fact");
    returns(run, "sw1", { mine: 2 }, "include_vars");
    returns(run, "sw1", { discovered_interpreter_python: "/bin/python" }, "ping");
    run.task("Fails", { action: "getent" }).result("sw1", "ignored", { ansible_facts: { broken: true } });
    const items = [{ ansible_loop_var: "item", ansible_facts: { services: { "ssh.service": { state: "running" } } } }];
    run.task("Loop", { action: "service_facts" }).result("sw1", "ok", { results: items });
    run.task("Elsewhere", { action: "lldp", line: 1 });
    run.result("sw1", "ok", { ansible_facts: { lldp: "up" } }, { delegated_to: ["sw2"] });
    gather(run, "sw1", { ansible_kernel: "6.1" });
    return returns(run, "sw1", { ansible_net_model: "C9300" }, "cisco.ios.ios_facts").end().events;
  }

  test.each([
    ["at once", (events) => [events]],
    ["one by one", (events) => events.map((event) => [event])],
    ["backwards", ([start, ...rest]) => [start, ...rest.reverse()].map((event) => [event])],
  ])("a host has the facts of every module, and no variables, when its events come %s", async (_, split) => {
    for (const batch of split(mixedRun())) await ingest(store, parseEvents(toLines(batch)));
    const [{ id }] = (await api.get("hosts?name=sw1")).results;
    const { lldp: _lldp, ...facts } = (await api.get(`hosts/${id}`)).facts;
    expect(facts).toEqual({
      ansible_net_model: "C9300",
      ansible_kernel: "6.1",
      services: { "ssh.service": { state: "running" } },
    });
    expect(await valuesOf("net_model,services.ssh,kernel")).toEqual([["C9300", "running", "6.1"], Array(3).fill(null)]);
    expect((await valuesOf("lldp"))[1]).toEqual(["up"]);
    await api.get("playbooks/1", "DELETE");
    for (const left of [bodies, factSources, factBuckets]) expect(await store.db.select().from(left)).toEqual([]);
  });

  test("the latest facts follow imports, deletes, edits and merges", async () => {
    const kernel = (hours, version, start?) => gather(begin(hours, start), "web1", { ansible_kernel: version });
    await returns(kernel(8, "6.1"), "web1", apt("3.0.9")).end().into(store);
    await returns(begin(5), "web1", { packages: { bash: [{ version: "5" }] } })
      .end()
      .into(store);
    await kernel(4, "6.2").end().into(store);
    await kernel(3, "6.2").end().into(store);
    await kernel(20, "5.0").end().into(store);
    const now = () => valuesOf("kernel,packages.openssl");
    expect(await now()).toEqual([["6.2", null]]);
    expect(await store.db.select().from(factSources)).toHaveLength(2);

    await api.get("playbooks/2", "DELETE");
    expect(await now()).toEqual([["6.2", "3.0.9"]]);
    await api.get("hosts/4", "PATCH", { facts: { other: 1 } });
    await api.get("hosts/3", "PATCH", { name: "web9" });
    expect(await now()).toEqual([
      ["6.1", "3.0.9"],
      ["6.2", null],
    ]);
    await api.get("hosts/3", "DELETE");
    await kernel(1, "6.9", { environment: "prod" }).end().into(store);
    await api.get("scopes/rename", "POST", { kind: "environment", from: "prod", to: "production", merge: true });
    expect(await now()).toEqual([["6.9", "3.0.9"]]);

    const copy = await newSite(engine);
    const exported = (await site.cli(["export", "1"])).stdout;
    await copy.cli(["import", "-"], { input: exported });
    expect(await copy.json(["facts", "kernel", "packages.openssl"])).toMatchObject([{ "packages.openssl": "3.0.9" }]);
    expect((await copy.cli(["export"])).stdout).toBe(exported);
  });
});
