/** Loop items, attempts and polls of a task that has not ended. */
import { afterEach, describe, expect, test } from "vitest";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);

function busyRun(start = {}) {
  const run = new RunBuilder(start).task("Migrate");
  for (const host of ["web1", "web2", "web3"]) run.add("host.start", { task: 1, host });
  const step = (host, kind, number, fields) => run.add("progress", { task: 1, host, kind, number, ...fields });
  step("web1", "item", 1, { status: "ok", changed: true, content: { item: "alpha", stdout: "dropped alpha" } });
  step("web1", "item", 2, { status: "skipped", content: { item: "beta", password: "hunter2-hunter2" } });
  step("web2", "retry", 3, { total: 10, content: { msg: "port 80 is closed" } });
  for (const number of [1, 2]) step("web3", "poll", number, { content: { finished: 0 } });
  return run;
}

describe.each(ENGINES)("progress on %s", (engine) => {
  test("shows on the live page and in watch, and gives way to the result", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    const run = busyRun();
    await server.post(run.lines);
    await server.post(run.add("progress", { task: 1, host: "web3", kind: "poll", number: 3, content: {} }).lines);
    expect((await server.get("playbooks/1")).pending.map(({ progress }) => progress)).toMatchObject([
      { kind: "item", number: 2, label: "beta", outcome: "skipped" },
      { kind: "retry", number: 3, total: 10, summary: "port 80 is closed" },
      { kind: "poll", number: 3 },
    ]);
    expect((await server.get("playbooks/1/progress")).results).toHaveLength(4);
    expect(await (await server.fetch("/playbooks/1")).text()).toContain("web2, attempt 3 of 10: port 80 is closed");

    const watching = site.start(["playbook", "watch", "1"]);
    await expect.poll(() => watching.output.stdout).toContain("poll 3");
    await server.post(run.result("web1").result("web2").result("web3").end().lines);
    const { stdout } = await watching.done;
    expect(stdout).toMatch(/changed +web1 +item 1 \(alpha\)\n.*\n +retrying +web2 +attempt 3 of 10: port 80 is closed/);
    expect(stdout.match(/item 1/g)).toHaveLength(1);
    expect((await server.get("playbooks/1/progress")).results).toEqual([]);
  });

  test("outlives an interruption and an export, redacted, and scrub reaches it", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    await server.post(busyRun({ redacted: false }).add("run.end", { outcome: "interrupted" }).lines);
    expect(await (await server.fetch("/playbooks/1")).text()).toContain("dropped alpha");
    const exported = (await site.cli(["export"])).stdout;
    expect(exported).not.toContain("hunter2");
    const other = await newSite();
    await other.cli(["import", "-"], { input: exported });
    expect(await (await other.serve()).get("playbooks/1/progress")).toEqual(await server.get("playbooks/1/progress"));

    expect((await site.cli(["scrub", "--confirm"], { input: "dropped alpha" })).stdout).toContain("1 unfinished step");
    expect((await site.cli(["export"])).stdout).not.toContain("dropped alpha");
  });
});
