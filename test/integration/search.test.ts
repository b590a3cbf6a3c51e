import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { search } from "../../db/read/analysis/search.ts";
import { deleteRun } from "../../db/write/delete.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const DAY = 86_400_000;

const OUTPUTS = {
  path: "open() /etc/nginx/nginx.conf failed",
  otherPath: "nginx reads /etc/conf/nginx",
  address: "connect to 10.0.3.7:5432",
  longerAddress: "connect to 10.0.3.70 and 110.0.3.7",
  package: "Setting up libssl3=3.0.11-1~deb12u2 for v1.22.4",
  denied: "mkdir: Permission\n  denied",
  scattered: "denied, lacking permission",
  accents: "Größe überschritten im Café",
  cjk: "ファイル日本語が見つかりません 🚀",
  punctuation: `it's 100% "odd" * a_b`,
  colours: "\u001b[31merror\u001b[0m: disk full",
  long: `${Array.from({ length: 300_000 }, (_, at) => `line${at}`).join("\n")}\nneedle`,
};

describe.each(ENGINES)("search on %s", (engine) => {
  let site, store;
  const find = (text, options = {}) => search(store, text, { limit: 50, ...options });
  const hosts = async (text) => (await find(text)).results.map(({ host }) => host).sort();

  beforeAll(async () => {
    site = await Site.create(engine);
    store = await site.store();
    const outputs = new RunBuilder({ playbook: "outputs.yml" }).task("Print");
    for (const [host, stdout] of Object.entries(OUTPUTS)) outputs.result(`h-${host.toLowerCase()}`, "ok", { stdout });
    await outputs.end().into(store);

    await new RunBuilder({ labels: ["prod"] })
      .play("Roll out the shop")
      .task("web : Déployer vhost", { role: "web", action: "ansible.builtin.template", tags: ["config"] })
      .result("web1", "changed", { diff: [{ before: "listen 80", after: "listen 8443" }] })
      .result("web2", "failed", { msg: "quota reached" })
      .task("Vacuum", { action: "shell" })
      .result("db1", "ignored", { msg: "quota reached" })
      .add("host", {
        host: "web1",
        facts: { ansible_distribution: "Debian", ansible_default_ipv4: { address: "10.9.0.1" } },
      })
      .add("host", {
        host: "db1",
        facts: { ansible_distribution: "Red Hat", ansible_lsb: { like: "Debian" }, ansible_processor_cores: 4 },
      })
      .end()
      .into(store);
    // Older, but stored later, as with an import.
    await new RunBuilder({ at: Date.now() - 10 * DAY })
      .task("Vacuum")
      .result("web1", "failed", { msg: "quota reached" })
      .add("host", { host: "web1", facts: { ansible_distribution: "Ubuntu" } })
      .end()
      .into(store);
  });
  afterAll(() => site.close());

  test.each([
    ["/etc/nginx/nginx.conf", ["h-path"]],
    ["10.0.3.7", ["h-address"]],
    ["10.0.3", ["h-address", "h-longeraddress"]],
    ["libssl3=3.0.11", ["h-package"]],
    ["1.22.4", ["h-package"]],
    ['"Permission denied"', ["h-denied"]],
    ["Permission denied", ["h-denied", "h-scattered"]],
    ["permis", ["h-denied", "h-scattered"]],
    ["permis*", ["h-denied", "h-scattered"]],
    ['"permission', ["h-denied", "h-scattered"]],
    ["mission", []],
    ["GRÖSSE cafe", ["h-accents"]],
    ["überschr", ["h-accents"]],
    ["日本語", ["h-cjk"]],
    ["本日", []],
    ["🚀", ["h-cjk"]],
    ['"', ["h-punctuation"]],
    ["'", ["h-punctuation"]],
    ["*", ["h-punctuation"]],
    ["100%", ["h-punctuation"]],
    ["a_b", ["h-punctuation"]],
    ["error: disk", ["h-colours"]],
    ["needle", ["h-long"]],
    ["line0 needle", ["h-long"]],
    ["NOT (a OR b) NEAR \\ :* & | \0", []],
    ["8443", ["web1"]],
    ["deployer", ["web1", "web2"]],
    ['"out the shop"', ["db1", "web1", "web2"]],
    ["vacuum quota db1", ["db1"]],
    ["quota host:web*", ["web1", "web2"]],
    ["quota host:web", []],
    ["quota status:failed since:2d", ["web2"]],
    ["quota until:2d", ["web1"]],
    ["status:ignored,changed", ["db1", "web1"]],
    ["action:template", ["web1", "web2"]],
    ["action:ansible.builtin.shell", ["db1"]],
    ["quota role:web", ["web2"]],
    ["quota tag:config", ["web2"]],
    ["tag:conf", []],
    ["quota label:prod", ["db1", "web2"]],
    ["connect playbook:site.yml", []],
    ["quota fact:distribution=debian", ["web1"]],
  ])("%j finds %j", async (text, expected) => {
    expect(await hosts(text)).toEqual(expected);
  });

  test("the newest comes first, and pages follow on without a gap", async () => {
    const all = (await find("quota")).results;
    expect(all.map(({ host }) => host)).toEqual(["db1", "web2", "web1"]);
    const first = await find("quota", { limit: 2 });
    const second = await find("quota", { limit: 2, cursor: first.next });
    expect([...first.results, ...second.results]).toEqual(all);
    expect(second.next).toBeNull();
  });

  test.each([
    ["uberschritten cafe", "content", ["überschritten", "Café"]],
    ["needle", "content", ["needle"]],
    ["日本語", "content", ["日本語"]],
    ["deployer", "task", ["Déployer"]],
  ])("%j is highlighted", async (text, field, marked) => {
    const [hit] = (await find(text)).results;
    expect(hit.field).toBe(field);
    expect(hit.highlights.map(([start, end]) => hit.snippet.slice(start, end))).toEqual(marked);
  });

  test.each([
    ["fact:ansible_distribution=Debian", ["web1"]],
    ["fact:ansible_distribution=Ubuntu", []],
    ['fact:ansible_distribution="Red Hat"', ["db1"]],
    ["fact:ansible_default_ipv4.address=10.9.*", ["web1"]],
    ["fact:processor_cores=4", ["db1"]],
    ["fact:ansible_lsb", ["db1"]],
    ["debian", ["db1", "web1"]],
    ["debian host:db1", ["db1"]],
    ["web2", ["web2"]],
  ])("%j finds the hosts %j", async (text, expected) => {
    expect((await find(text)).hosts.map(({ host }) => host)).toEqual(expected);
  });

  test("a wrong qualifier value is named", async () => {
    await expect(find("status:500")).rejects.toThrow(/status: takes ok, changed.*quote it/);
    await expect(find("since:soon")).rejects.toThrow(/since: "soon" is not a time/);
  });

  test("a match behind many newer results is found, until its run is deleted", async () => {
    const old = await new RunBuilder({ at: Date.now() - DAY })
      .task("Old")
      .result("web1", "ok", { msg: "relic" })
      .into(store);
    for (let part = 0; part < 3; part++) {
      const run = new RunBuilder({ at: Date.now() - part * 1000 }).task("Noise");
      for (let at = 0; at < 7000; at++) run.result(`n${at % 20}`, "ok", { msg: `noise ${at}` });
      await run.into(store);
    }
    expect(await hosts("relic")).toEqual(["web1"]);
    expect(await hosts("noise 6999")).toEqual(["n19", "n19", "n19"]);
    await deleteRun(store, old);
    expect(await hosts("relic")).toEqual([]);
  });
});
