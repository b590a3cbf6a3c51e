/** What Playtrail adds to ARA's API. ara-differential.test.ts has what the two share. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createApi } from "../../app/api/app.ts";
import { ANSWERS } from "../../app/api/resources/answers.ts";
import { READERS, RESOURCES } from "../../app/api/resources/readers.ts";
import { storeOn } from "../../db/engine/store.ts";
import { parseJson, stringifyJson } from "../../db/model/codec/json.ts";
import { LOCAL } from "../../db/model/roles.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { HUGE, NASTY, richRun, storeHistory } from "../support/history.ts";
import { ENGINES, Site } from "../support/site.ts";

const BASE = "https://ops.example.org/playtrail";
const api = createApi((error) => console.error(error));

describe.each(ENGINES)("on %s", (engine) => {
  let site, store, live;
  const statements = [];
  const ask = (path, method = "GET", body?) => {
    const url = `http://127.0.0.1${path.startsWith("/") ? "" : "/api/v1/"}${path}`;
    return api.fetch(new Request(url, { method, body: typeof body === "object" ? stringifyJson(body) : body }), {
      store,
      principal: LOCAL,
      publicUrl: BASE,
    });
  };
  const get = async (...request: Parameters<typeof ask>): Promise<any> =>
    parseJson(await (await ask(...request)).text());
  const ids = async (path) => (await get(path)).results.map(({ id }) => id);

  beforeAll(async () => {
    site = await Site.create(engine);
    const { driver } = await site.store();
    store = storeOn({ ...driver, query: (...query) => statements.push(query) && driver.query(...query) });
    live = await storeHistory(store);
  });
  afterAll(() => site.close());

  test.each(RESOURCES)("%s are answered as the document says", async (resource) => {
    const { results } = await get(resource);
    expect(results.length).toBeGreaterThan(1);
    for (const row of results) {
      expect(ANSWERS[resource].item.parse(row)).toEqual(row);
      const detail = await get(`${resource}/${row.id ?? row.name}`);
      expect(ANSWERS[resource].detail.parse(detail)).toEqual(detail);
    }
  });

  test("all that was recorded can be read", async () => {
    expect(await get("playbooks/1")).toMatchObject({
      ...{
        status: "failed",
        outcome: "failed",
        exit_code: 2,
        redacted: true,
        stats: { deployed: 2 },
        duration: "00:00:01.600000",
      },
      ...{
        git: { commit: "abc123", dirty: false },
        ci: { job: "7" },
        notices: [{ message: "No inventory", count: 2 }],
      },
      outcomes: { ok: 1, changed: 1, skipped: 1, failed: 1, ignored: 1, rescued: 1, unreachable: 1, tolerated: 1 },
    });
    expect(await get("playbooks/3")).toMatchObject({
      outcome: "interrupted",
      git: null,
      pending: [{ host_name: "web3", task_name: "Drain" }],
    });
    expect(await get("playbooks/latest")).toMatchObject({ id: 4, status: "running", ended: null, duration: null });
    expect(await get("tasks/1")).toMatchObject({
      role: "nginx",
      warnings: ["Old cache"],
      deprecations: [{ msg: "Goes away", version: "2.30" }],
    });
    expect(await get("results/1")).toMatchObject({
      status: "changed",
      has_diff: true,
      content: { size: HUGE },
      delegated_to: [{ name: "bastion" }],
    });
    expect(await get("results/2")).toMatchObject({ loop_items: 1, exposed: ["vault"] });
    expect(await get("results/3")).toMatchObject({ status: "ignored", content: { msg: NASTY } });
    expect(await get("results/7")).toMatchObject({
      summary: "Port 8080 is closed",
      attempts: 2,
      retries: [{ content: { msg: "first try" } }],
    });
    expect(await get("latesthosts/db1")).toMatchObject({ host: { playbook: { id: 2 } } });
  });

  test.each([
    ["playbooks?outcome=interrupted,running", [4, 3]],
    ["playbooks?host_name=DB1", [2, 1]],
    ["playbooks?git_branch=main&git_commit=bc1&rescued__gt=0&kind=playbook&source=callback", [1]],
    ["playbooks?pinned=1", [2]],
    ["playbooks?check_mode=true&redacted=true", [3]],
    ["playbooks?id=1&id=3,99", [3, 1]],
    ["playbooks?started_after=1d", [4]],
    ["playbooks?order=ended", [4, 1, 2, 3]],
    ["playbooks?order=-ended", [3, 2, 1, 4]],
    ["playbooks?name=%00", []],
    ["plays?uuid=5D0A", [1]],
    ["tasks?role=NGINX&tag=pkg&changed__gt=0", [1]],
    ["tasks?tag=pk", []],
    ["tasks?playbook=latest", [6]],
    ["results?outcome=rescued&outcome=tolerated", [5, 4]],
    ["results?has_diff=true", [1]],
    ["results?exposed=true", [2]],
    ["results?retried=true", [7]],
    ["results?playbook=1&id__gt=6", [8, 7]],
    ["results?order=-duration&limit=2", [9, 1]],
    ["results?order=-ended&playbook_name=deploy&limit=1", [7]],
  ])("%s", async (path, expected) => expect(await ids(path)).toEqual(expected));

  test("a count from the counters is the number of results that match", async () => {
    await ask("results", "POST", {
      playbook: 2,
      play: 3,
      task: 4,
      host: (await ids("hosts?playbook=2"))[0],
      changed: true,
    });
    const all = (await get("results")).results;
    const plain = { changed: "ok", ignored: "failed" };
    const places = {
      "": () => true,
      "playbook=1": (r) => r.playbook === 1,
      "play=2": (r) => r.play === 2,
      "task=4": (r) => r.task === 4,
      "host=1": (r) => r.host === 1,
      "host_name=web2&playbook=1": (r) => r.host_name === "web2",
    };
    for (const [place, there] of Object.entries(places)) {
      for (const statuses of [
        "",
        "ok",
        "failed",
        "unknown",
        "skipped,unreachable",
        "ok,failed,skipped,unreachable",
        "unknown,failed",
      ]) {
        for (const [flag, on] of [
          [],
          ["changed", true],
          ["changed", false],
          ["ignore_errors", true],
          ["ignore_errors", false],
          ["outcome", "changed"],
        ]) {
          const path = `results?${place}&status=${statuses}&${flag}=${on}`;
          const expected = all.filter(
            (r) =>
              there(r) &&
              (!statuses || statuses.includes(plain[r.status] ?? r.status)) &&
              (!flag || r[flag as string] === on),
          );
          expect(await get(path), path).toMatchObject({ count: expected.length, results: expected });
        }
      }
    }
  });

  test("every filter and order runs, and a wrong value gets a 400 that names it", async () => {
    const valid = {
      text: "a",
      uuid: "abcd",
      integer: "1",
      integers: "1",
      run: "latest",
      moment: "2d",
      boolean: "false",
    };
    for (const resource of RESOURCES) {
      const { filters, sorting } = READERS[resource].listing;
      for (const [name, { kind, choices }] of Object.entries(filters)) {
        expect((await ask(`${resource}?${name}=${choices?.[0] ?? valid[kind]}`)).status, `${resource} ${name}`).toBe(
          200,
        );
        if (kind !== "text")
          expect(await get(`${resource}?${name}=${"9".repeat(20)}x`)).toMatchObject({
            detail: expect.stringContaining(`${name}: `),
            [name]: [expect.any(String)],
          });
      }
      for (const name of Object.keys(sorting.columns))
        expect((await ask(`${resource}?order=-${name}`)).status).toBe(200);
      for (const query of ["order=constructor", "limit=many", "offset=1e99"])
        expect((await ask(`${resource}?${query}`)).status).toBe(400);
      expect((await ask(`${resource}?constructor=1&__proto__=1&offset=999999999999999`)).status).toBe(200);
      expect((await ask(`${resource}/${"9".repeat(30)}`)).status).toBe(404);
    }
  });

  test("links begin with the public address", async () => {
    expect((await get("tasks/?limit=2&offset=2&name=a b")).previous).toBe(`${BASE}/api/v1/tasks?limit=2&name=a+b`);
    const links = {
      "/playbooks/12.html": "/playbooks/12",
      "/playbooks/1.html?status=failed&task=2": "/playbooks/1/results?outcome=failed&task=2",
      "/results/3.html": "/results/3",
      "/hosts/1.html": "/hosts/1",
      "/files/1.html": "/files/1",
      "/records/1.html": "/playbooks/1/details",
      "/index.html": "/",
    };
    for (const [from, to] of Object.entries(links)) expect((await ask(from)).headers.get("location")).toBe(BASE + to);
  });

  test("a REST write is scrubbed, keeps what it does not name, and leaves the callback's numbers free", async () => {
    const secret = `ghp_${"a1B2".repeat(9)}`;
    const before: any = await dumpRun(store, 1);
    await ask("results/7", "PATCH", { ignore_errors: true });
    await ask("playbooks/1", "PATCH", { name: `with ${secret}`, labels: ["prod", secret] });
    await ask("records/1", "PATCH", { key: "db_password", value: "tiger-lily-42" });
    await ask("labels", "POST", `{"name": "also ${secret}"}`);
    const after: any = await dumpRun(store, 1);
    expect(JSON.stringify([await get("labels"), after.run, after.labels, after.records])).not.toMatch(/a1B2|tiger/);
    expect(after.run).toMatchObject({
      failed: 0,
      ignored: 2,
      results: 8,
      exitCode: 2,
      ended: before.run.ended,
      gitCommit: "abc123",
    });
    const edited = (run) => run.results.find(({ attempts }) => attempts);
    expect(edited(after)).toEqual({ ...edited(before), ignored: true, outcome: "ignored" });

    await ask("playbooks/4", "PATCH", { labels: ["watched"] });
    await ask("plays", "POST", { playbook: 4, uuid: live.uuid, name: "By hand" });
    await live.play("Second").task("Reboot").result("web1").end().into(store);
    expect((await get("plays?playbook=4")).results.map(({ name }) => name)).toEqual(["Second", "By hand", "Play"]);
    expect(await get("playbooks/4")).toMatchObject({
      status: "completed",
      items: { results: 2 },
      labels: [{ name: "watched" }],
    });
  });

  test("writes to one run at the same time each get their own row", async () => {
    const posts = (resource, body) =>
      Promise.all([1, 2, 3, 4, 5, 6].map((n) => get(resource, "POST", { playbook: 2, ...body(n) })));
    const hosts = await posts("hosts", () => ({ name: "same" }));
    expect(new Set(hosts.map(({ id }) => id)).size).toBe(1);
    const results = await posts("results", (n) => ({ play: 3, task: 4, host: hosts[0].id, status: "ok", content: n }));
    expect(results.map(({ content }) => content)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test("a delete is audited", async () => {
    expect((await ask("playbooks/3", "DELETE")).status).toBe(204);
    expect((await get("audit")).results[0]).toMatchObject({ actor: "local", action: "playbook.delete", target: "3" });
  });

  test("a page costs a fixed number of statements, and a very large one is whole", async () => {
    for (let copy = 0; copy < 20; copy++) await richRun().into(store);
    const wide = new RunBuilder().task("Ping");
    for (let host = 0; host < 1200; host++) wide.result(`node${host}`);
    const playbook = await wide.end().into(store);
    for (const resource of RESOURCES) {
      statements.length = 0;
      await get(resource);
      expect(statements.length, resource).toBeLessThanOrEqual(6);
    }
    for (const query of [
      "",
      "status=failed",
      "status=ok&changed=true",
      "host=1",
      "host_name=web1",
      "order=-started",
      "task=1&status=skipped",
    ]) {
      statements.length = 0;
      await get(`results?${query}`);
      expect(
        statements
          .map(([text]) => text)
          .filter((text) => text.includes(" as count"))
          .join()
          .replace(/\(select count\(\*\) from "results" where \("results"."status" = 'unknown'/, ""),
        query,
      ).not.toContain('from "results"');
    }
    const { results, next } = await get(`results?playbook=${playbook}&order=id&limit=100000`);
    expect([results.map(({ host_name }) => host_name), next]).toEqual([
      Array.from({ length: 1200 }, (_, host) => `node${host}`),
      null,
    ]);
  });
});
