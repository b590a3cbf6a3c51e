/** What a server tells a sender about a run, and what it then says of gaps, deletes and wrong clocks. */
import { afterEach, describe, expect, test } from "vitest";
import { storeOn } from "../../db/engine/store.ts";
import { deleteRun } from "../../db/write/delete.ts";
import { dumpRun } from "../support/dump.ts";
import { bulkyRun, RunBuilder, smallRun, toLines } from "../support/events.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const DAY = 86_400_000;
const count = async (store, table) => (await store.driver.query(`select count(*) from ${table}`, [], "all"))[0][0];

describe.each(ENGINES)("on %s", (engine) => {
  test("a run with gaps says so in the API, the UI and the CLI, also after a move, until they are filled", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    const { events } = new RunBuilder().task("Ping").result("web1").result("web2").end();
    const lost = events.splice(3, 2);
    expect((await server.post(toLines(events))).runs).toMatchObject([
      {
        next: 4,
        received: [
          [1, 3],
          [6, 10],
        ],
      },
    ]);
    const warning = "2 events of the run never arrived";
    expect(await server.get("playbooks/1")).toMatchObject({ status: "completed", missing_events: 2 });
    expect(await (await server.fetch("/playbooks/1/results")).text()).toContain(warning);
    expect(await (await server.fetch("/")).text()).toContain("incomplete");
    expect((await site.cli(["playbook", "show", "1"])).stdout).toContain(warning);
    expect((await site.cli(["playbook", "list"])).stdout).toContain("incomplete");
    expect((await site.cli(["playbook", "watch", "1"])).stderr).toContain(warning);
    const other = await newSite();
    await other.cli(["import", "-"], { input: (await site.cli(["export"])).stdout });
    expect(await other.json(["playbook", "list"])).toMatchObject([{ missing_events: 2 }]);

    const label = { ...events[0], seq: 500, type: "run.update", labels: ["later"] };
    expect((await server.post(toLines([...lost, label]))).runs).toMatchObject([{ next: 11 }]);
    expect(await server.get("playbooks/1")).toMatchObject({ missing_events: 0, items: { results: 2 } });
  });

  test("a run that is deleted while live stays deleted, and an import brings it back under its id", async () => {
    const site = await newSite(engine);
    const server = await site.serve();
    const run = new RunBuilder().task("Print").result("web1");
    await server.post(run.lines);
    const exported = (await site.cli(["export"])).stdout;
    await site.cli(["playbook", "delete", "1"]);

    const receipt = await server.post(run.result("web2").end().lines + smallRun().lines);
    expect(receipt.runs).toMatchObject([{ id: 1, deleted: true }, { id: 2 }]);
    expect((await server.get("playbooks")).results).toMatchObject([{ id: 2 }]);
    await site.cli(["import", "-"], { input: exported });
    expect(await server.get("playbooks/1")).toMatchObject({ uuid: run.uuid });
  });

  test.each([0, 1, 2])("a delete that is cut off after %i transactions leaves the run whole or gone", async (steps) => {
    const site = await newSite(engine);
    const store = await site.store();
    const id = await bulkyRun(4500, 8).into(store);
    let left = steps;
    const transaction = (work, options) =>
      store.driver.transaction(async (tx) => {
        const result = await work(tx);
        if (left-- === 0) throw new Error("cut off");
        return result;
      }, options);
    await expect(deleteRun(storeOn({ ...store.driver, transaction }), id)).rejects.toThrow("cut off");
    expect(await count(store, "playbooks")).toBe(steps ? 0 : 1);

    const server = await site.serve();
    expect((await server.get(`results?playbook=${id}`)).count).toBe(steps ? 0 : 4500);
    expect([await count(store, "results"), await count(store, "bodies")]).toEqual(steps ? [0, 0] : [4500, 4500]);
  });

  test.each([
    ["a year ahead", 365 * DAY, true, "365 days ahead"],
    ["a year ahead, in a callback that does not tell its time", 365 * DAY, false, "365 days ahead"],
    ["a year behind", -365 * DAY, true, "365 days behind"],
  ])("a clock that is %s decides neither order nor retention", async (_name, offset, tells, words) => {
    const site = await newSite(engine, { PLAYTRAIL_KEEP_FOR: "30d" });
    const server = await site.serve();
    const before = Date.now();
    const run = new RunBuilder({ at: before + offset }).task("Slow").result("web1", "ok", {}, { took: 5 });
    const headers = () => (tells ? { "playtrail-clock": String(Date.now() + offset) } : {});
    await server.post(run.lines, headers());
    await server.post(run.task("Next").result("web1").end().lines, headers());
    await server.post(smallRun({ at: Date.now() + 100 }, "failed").lines);

    expect((await site.cli(["retention", "--confirm"])).stdout).toContain("Deleted 0 runs");
    expect(await server.get("playbooks/latest")).toMatchObject({ id: 2, clock_offset_ms: 0 });
    expect((await server.get("latesthosts/web1")).host).toMatchObject({ failed: 1 });
    const stored = await dumpRun(await site.store(), 1);
    expect(stored.run).toMatchObject({ duration: 15, started: before + offset - stored.run.clockOffset });
    expect(stored.results.map(({ started }) => started - stored.run.started)).toEqual([0, 5]);
    expect(await (await server.fetch("/playbooks/1")).text()).toContain(`clock was ${words}`);

    const other = await newSite();
    await other.cli(["import", "-"], { input: (await site.cli(["export", "1"])).stdout });
    expect(await dumpRun(await other.store(), 1)).toEqual(stored);
  });

  test("an old run from a controller whose clock is right keeps its times", async () => {
    const server = await (await newSite(engine)).serve();
    await server.post(smallRun({ at: 1000 }).lines, { "playtrail-clock": String(Date.now()) });
    expect(await server.get("playbooks/1")).toMatchObject({ started: expect.stringMatching(/^1970/) });
  });
});
