/** Where many rows stand for one thing: a task's batches, and equal search hits. */
import { afterEach, describe, expect, test } from "vitest";
import { timeByTask } from "../../db/read/pages/timeline.ts";
import { RunBuilder } from "../support/events.ts";
import { localApi } from "../support/local-api.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);

describe.each(ENGINES)("on %s", (engine) => {
  test("the slowest tasks add up serial batches, and keep namesakes apart", async () => {
    const site = await newSite(engine);
    const store = await site.store();
    const run = new RunBuilder();
    for (const host of ["a", "b", "c"])
      run.play("Roll").task("Rolling", { line: 3 }).result(host, "ok", {}, { took: 3000 });
    run.play("Rest").task("Once", { line: 8 }).result("a", "ok", {}, { took: 6000 });
    await run.task("Rolling", { line: 9 }).result("a", "ok", {}, { took: 1000 }).end().into(store);

    expect((await timeByTask(store, { id: 1, tasks: 5 }, true, { page: 1, size: 9 })).rows).toMatchObject([
      { name: "Rolling", duration: 9000, times: 3, counts: { ok: 3 } },
      { name: "Once", duration: 6000, times: 1 },
      { name: "Rolling", duration: 1000 },
    ]);
    expect((await site.cli(["report", "1", "--format", "markdown"])).stdout).toContain(
      "| Rolling (3 times) | 9.00s |\n| Once | 6.00s |\n| Rolling | 1.00s |",
    );
  });

  test("search folds equal hits when asked, and for people", async () => {
    const site = await newSite(engine);
    const store = await site.store();
    const run = new RunBuilder()
      .task("Earlier")
      .result("odd", "failed", { msg: "refused by the proxy" })
      .task("Connect");
    for (let at = 100; at < 340; at++) run.result(`web${at}`, "failed", { msg: `web${at}: refused` });
    await run.end().into(store);
    const api = localApi(store);

    const { results: folded, next } = await api.get("search?q=refused&fold=true&limit=2");
    expect([folded.map(({ count }) => count), folded[0].members[0].host, next]).toEqual([[240, 1], "web100", null]);
    const first = await api.get("search?q=refused&fold=true&limit=1");
    expect((await api.get(`search?q=refused&fold=true&cursor=${first.next}`)).results).toMatchObject([{ host: "odd" }]);
    const plain = await site.json(["search", "refused"]);
    expect([plain.length, "count" in plain[0]]).toEqual([50, false]);
    expect((await site.cli(["search", "refused"])).stdout).toContain("web100, web101, web102 and 237 more");
  });
});
