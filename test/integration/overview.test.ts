import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../db/model/time/duration.ts";
import { hostGrid } from "../../db/read/fleet/host-grid.ts";
import { playbookStatuses } from "../../db/read/fleet/overview.ts";
import { RunBuilder } from "../support/events.ts";
import { localApi } from "../support/local-api.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const NOW = Date.now();
const ago = (time) => new Date(NOW - time).toISOString();

describe.each(ENGINES)("the overview on %s", (engine) => {
  let site, store, api;
  beforeEach(async () => {
    site = await newSite(engine);
    store = await site.store();
    api = localApi(store);
  });

  function record(before, outcomes, start = {}, took = 10) {
    const run = new RunBuilder({ at: NOW - before, environment: "production", ...start }).task("Work");
    for (const [host, outcome] of Object.entries<any>(outcomes)) {
      run.result(host, outcome, {}, { took }).add("host", { host, groups: [host.replace(/\d+$/, "")] });
    }
    return run.end().into(store);
  }
  const rows = async (query = "") => (await api.get(`overview?${query}`)).results;
  const states = async (query?) => (await rows(query)).map((row) => `${row.playbook} ${row.environment} ${row.state}`);
  const gridOf = async (id) => {
    const [status] = await playbookStatuses(store, { playbook: String(id) });
    const grid = await hostGrid(store, status, {}, { page: 1, size: 50 });
    return grid.rows.map(({ name, cells }) => `${name}: ${cells.map((cell) => cell?.[2] ?? "-").join(" ")}`);
  };

  test("has a row for each playbook and environment, trouble first, and `status` exits by it", async () => {
    await record(9 * HOUR, { web1: "ok" }, {}, 1000);
    await record(8 * HOUR, { web1: "ok" }, {}, 3000);
    await record(5 * HOUR, { web1: "failed" });
    await record(4.5 * HOUR, { web1: "unreachable" });
    await record(2 * HOUR, { web1: "ok" }, { check_mode: true });
    await record(HOUR, { web1: "ok" }, { environment: "dev", labels: ["try"] });
    await record(HOUR, { web1: "failed" }, { kind: "adhoc", playbook: "Ad-Hoc: ping" });
    await new RunBuilder({ playbook: "new.yml" }).task("Wait").into(store);

    expect(await states()).toEqual(["site.yml production failed", "new.yml null running", "site.yml dev ok"]);
    expect((await rows())[0]).toMatchObject({
      since: ago(5 * HOUR),
      playbook_id: 4,
      runs: [5, 4, 3, 2, 1].map((id) => ({ id })),
      duration: { latest_ms: 3000, median_ms: 1000 },
      failing_hosts: [{ host: "web1", state: "unreachable", playbook_id: 4 }],
    });
    expect(await states("label=try")).toEqual(["site.yml dev ok"]);
    expect(await states("state=running,ok&playbook=site")).toEqual(["site.yml dev ok"]);
    expect(await api.ask("overview?state=bad")).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/not one of failed/),
    });
    expect(await site.cli(["status"])).toMatchObject({
      code: 3,
      stdout: expect.stringMatching(/failed.*site.yml.*\.\.FF\..*web1/),
    });
    expect(await site.cli(["status", "--environment", "dev"])).toMatchObject({ code: 0 });
  });

  test("a host fails until the playbook passes on it, or it is retired", async () => {
    await record(5 * HOUR, { web1: "ok", web2: "failed", db1: "failed" });
    await record(3 * HOUR, { web1: "changed" });
    // An older run that arrives late fixes nothing.
    await record(9 * HOUR, { web2: "ok" });
    expect(await rows()).toMatchObject([{ state: "failed", since: ago(5 * HOUR), failing_host_count: 2 }]);
    expect(await rows("group=db")).toMatchObject([{ failing_hosts: [{ host: "db1" }] }]);
    expect(await gridOf(1)).toEqual(["db1: - failed -", "web2: ok failed -", "web1: - ok changed"]);
    await record(HOUR, { web2: "ok", db1: "unreachable" });
    expect(await states("group=web")).toEqual(["site.yml production ok"]);
    await api.get("retirements", "POST", { patterns: ["db1"] });
    expect(await rows()).toMatchObject([{ state: "ok", failing_hosts: [] }]);
  });

  test("a playbook that misses its rhythm is overdue, and a schedule replaces the rhythm", async () => {
    for (const days of [6, 5, 4, 3, 2]) await record(days * DAY, { db1: "ok" });
    await record(HOUR, { db1: "ok" }, { check_mode: true });
    const learned = { source: "learned", interval_ms: DAY, due: ago(DAY) };
    expect(await rows()).toMatchObject([{ state: "overdue", since: ago(DAY), schedule: learned }]);

    expect(await site.cli(["playbook", "schedule", "1", "never"])).toMatchObject({ code: 0 });
    expect(await rows()).toMatchObject([{ state: "ok", since: ago(6 * DAY) }]);
    await api.get("playbooks/1/schedule", "PUT", { cron: "0 * * * *", timezone: "Asia/Tokyo", grace: "3d" });
    expect(await rows()).toMatchObject([{ state: "ok", schedule: { source: "cron", grace_ms: 3 * DAY } }]);
    await api.get("playbooks/1/schedule", "PUT", { cron: "0 * * * *" });
    await api.get("playbooks/1", "DELETE");
    await api.get("scopes/rename", "POST", { kind: "environment", from: "production", to: "live" });
    expect(await rows()).toMatchObject([{ state: "overdue", environment: "live", schedule: { cron: "0 * * * *" } }]);
    expect(await api.ask("playbooks/2/schedule", "PUT", { cron: "daily" })).toMatchObject({ status: 400 });
    expect(await api.ask("playbooks/99/schedule", "DELETE")).toMatchObject({ status: 404 });
    await api.get("playbooks/2/schedule", "DELETE");
    expect(await rows()).toMatchObject([{ state: "ok", schedule: null }]);
  });

  test("a weekend that only the longer history shows is no outage", async () => {
    // Hourly for eight hours of each working day. The last run was on a Friday, 20 hours ago.
    for (const days of [11, 10, 9, 8, 7, 4, 3, 2, 1, 0]) {
      for (let hours = 27; hours >= 20; hours--) await record(days * DAY + hours * HOUR, { db1: "ok" });
    }
    const monday = NOW + 3 * DAY - 27 * HOUR;
    expect(await playbookStatuses(store, {}, NOW)).toMatchObject([{ state: "ok", expectation: { due: monday } }]);
    expect(await playbookStatuses(store, {}, monday + HOUR)).toMatchObject([{ state: "overdue", since: monday }]);
  });

  test("the machines of ansible-pull are one row, whether the inventory names them or not", async () => {
    const pull = (minutes, controller, host, outcome = "ok") =>
      record(minutes * MINUTE, host ? { [host]: outcome } : {}, { kind: "pull", controller });
    for (let turn = 9; turn >= 0; turn--) await pull(30 * turn + 1, "a", "localhost");
    await pull(40, "b", "localhost", "failed");
    await pull(10, "b", "localhost");
    await pull(12, "shared", "c", "failed");
    await pull(11, "shared", "d");
    await pull(200, "e", "localhost");
    // It reached no host, and is no machine of its own.
    await pull(50, "f.example.org", null);
    await pull(20, "f.example.org", "f");
    const [row, ...others] = await rows();
    expect(others).toEqual([]);
    expect(row).toMatchObject({
      state: "failed",
      machines: { total: 6, ok: 4, failed: 1, overdue: 1 },
      failing_hosts: [
        { host: "c", state: "failed" },
        { host: "e", state: "overdue" },
      ],
    });
    expect((await gridOf(1)).map((line) => line.replace(/ -/g, "")).slice(0, 4)).toEqual([
      "c: failed",
      "e: ok",
      `a:${" ok".repeat(10)}`,
      "b: failed ok",
    ]);
    expect((await site.cli(["status"])).stdout).toContain("4 of 6 ok; c, e");
    await api.get("retirements", "POST", { patterns: ["c"] });
    expect(await rows()).toMatchObject([{ state: "overdue", machines: { total: 5, ok: 4 } }]);
  });
});
