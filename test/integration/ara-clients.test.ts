/** ARA's callback, plugins, CLI and exporter, unchanged, against a Playtrail server. */
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { araBin } from "../../scripts/toolbox.ts";
import { araCli, araEnv, LEAKED, recordWithAra } from "../support/ara.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { bearer } from "../support/http.ts";
import { start } from "../support/process.ts";
import { ENGINES, Site } from "../support/site.ts";

const freePort = () =>
  new Promise<number>((resolve) => {
    const probe = createServer().listen(0, "127.0.0.1", () => {
      const { port } = probe.address() as any;
      probe.close(() => resolve(port));
    });
  });

describe.each(ENGINES)("on %s", (engine) => {
  let site, server, store, played;
  beforeAll(async () => {
    site = await Site.create(engine);
    [server, store] = [await site.serve(), await site.store()];
    played = await recordWithAra(server.url, ["ansible-playbook", "site.yml"], { env: { ARA_CALLBACK_THREADS: "4" } });
    await recordWithAra(server.url, ["ansible-playbook", "plain.yml"]);
  });
  afterAll(() => site.close());

  test("the callback records with threads, and the plugins read and write", async () => {
    expect(played.stderr).not.toMatch(/Failed to|Failure using method|Callback dispatch/);
    expect(played.stdout).toContain('"msg": "Nightly deploy"');
    const run: any = await dumpRun(store, 1);
    expect(run.run).toMatchObject({
      status: "failed",
      name: "Nightly deploy",
      source: "ara",
      redacted: false,
      results: 24,
    });
    expect(run.labels).toEqual(expect.arrayContaining(["Prod", "checked", "deploy"]));
    expect(run.hosts.map(({ name, ok, ignored }) => [name, ok, ignored])).toEqual([
      ["balancer", 0, 0],
      ["web1", 13, 1],
      ["web2", 5, 1],
    ]);
    expect(run.records.map(({ name, value }) => [name, value])).toEqual([
      ["notes", "second"],
      ["release", { version: 7 }],
    ]);
    expect(run.tasks.filter(({ status }) => status === "running")).toEqual([]);
  });

  test("its runs are scrubbed, searchable and part of the insights", async () => {
    const stored = JSON.stringify(await dumpRun(store, 2));
    expect(stored).toContain("postgres://app:[redacted:pattern]@db/app");
    expect(stored).not.toContain(LEAKED);
    expect(JSON.stringify(await site.json(["search", "8080"]))).toContain("Smoke test");
    expect(JSON.stringify(await site.json(["insights", "failures"]))).toContain("Port 8080 is closed");
  });

  test("the exporter reads the counts", async () => {
    const port = await freePort();
    const flags = ["--prometheus-address", "127.0.0.1", "--prometheus-port", String(port), "--refresh-interval", "0"];
    const exporter = start(join(araBin(), "ara"), ["prometheus", ...flags], { env: araEnv(server.url) });
    const scrape = () =>
      fetch(`http://127.0.0.1:${port}/metrics`).then(
        (reply) => reply.text(),
        () => "",
      );
    try {
      await expect.poll(scrape).toMatch(/^ara_playbooks\w*\{status="failed"\} 1\.0$/m);
      expect(await scrape()).toMatch(/^ara_results\w*\{status="ignored"\} 4\.0$/m);
    } finally {
      exporter.child.kill();
    }
    expect((await exporter.done).stderr).not.toMatch(/Traceback|Failed to/);
  });

  test("`ara` shows a run of Playtrail's callback, and expires, prunes and deletes", async () => {
    const old = new RunBuilder({ at: Date.UTC(2020, 0, 1) }).task("Ping", { file: null, line: null }).result("web1");
    const id = await old.into(store);
    const { results } = await server.get(`results?playbook=${id}`);
    const shows = [
      `playbook show ${id}`,
      `task list --playbook ${id} --long --resolve`,
      "playbook metrics",
      `result show ${results[0].id}`,
    ];
    const read = await araCli(server.url, [...shows, "expire --hours -24 --confirm"]);
    expect(read.map(({ code }) => code)).toEqual([0, 0, 0, 0, 0]);
    expect((await dumpRun(store, id)).tasks).toMatchObject([{ status: "expired" }]);
    expect(await server.get(`playbooks/${id}`)).toMatchObject({ status: "expired" });

    await araCli(server.url, ["playbook prune --days 365 --confirm", "playbook delete 2"]);
    expect((await server.get("playbooks")).results.map((run) => run.id)).toEqual([1]);
  });
});

test("with a recording token as its password, ARA's callback records its own run and reaches no other", async () => {
  const site = await Site.create();
  const store = await site.store();
  await new RunBuilder({ labels: ["deploy"] })
    .task("Theirs")
    .result("web1")
    .add("record", { key: "notes", value: "theirs" })
    .end()
    .into(store);
  const before = await dumpRun(store, 1);
  const token = (await site.cli(["token", "create", "--role", "record"])).stdout.trim();
  const server = await site.serve();
  try {
    const played = await recordWithAra(server.url, ["ansible-playbook", "site.yml"], {
      env: { ARA_API_USERNAME: "token", ARA_API_PASSWORD: token },
    });
    expect(played.stdout).toContain('"msg": "Nightly deploy"');
    expect((await dumpRun(store, 2)).run).toMatchObject({ results: 24, records: 2 });

    const send = async (method, path, body?) =>
      (await server.fetch(path, { method, headers: bearer(token), body: JSON.stringify(body) })).status;
    expect((await server.get("records", { headers: bearer(token) })).results.map(({ playbook }) => playbook)).toEqual([
      2, 2,
    ]);
    for (const path of ["playbooks/1", "records/1"]) expect(await send("GET", path)).toBe(404);
    for (const resource of ["playbooks", "plays", "tasks", "hosts", "results", "files", "records", "labels"]) {
      expect(await send("PATCH", `${resource}/1`, { name: "x" }), resource).toBe(403);
    }
    expect(await send("POST", "hosts", { playbook: 1, name: "web1" })).toBe(403);
    expect(await send("POST", "results", { playbook: 2, play: 1, task: 1, host: 1 })).toBe(400);
    expect(await send("PATCH", "hosts/2", { playbook: 1 })).toBe(400);
    expect(await dumpRun(store, 1)).toEqual(before);
  } finally {
    await site.close();
  }
});
