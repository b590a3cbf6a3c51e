import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { deletePart, deleteRun } from "../../db/write/delete.ts";
import { expireRuns } from "../../db/write/ingest/open-work.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

describe.each(ENGINES)("the counts of whole lists on %s", (engine) => {
  let site, store, server;
  beforeAll(async () => {
    site = await Site.create(engine);
    [store, server] = [await site.store(), await site.serve()];
  });
  afterAll(() => site.close());

  const LISTS = ["playbooks?", "tasks?", "hosts?", "results?", "results?status=failed", "results?outcome=changed"];
  const STATUSES = ["running", "failed", "completed", "expired"].map((status) => `playbooks?status=${status}`);
  async function counts() {
    const pages = await Promise.all([...LISTS, ...STATUSES].map((list) => server.get(`${list}&limit=1000`)));
    for (const { count, results } of pages) expect(results.length).toBe(count);
    return pages.map(({ count }) => count);
  }
  const started = () => new RunBuilder().task("One").result("web1", "changed").result("web2");

  test("follow runs that are written side by side, end, expire, come back, lose a part and are deleted", async () => {
    expect(await counts()).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    const runs = Array.from({ length: 40 }, started);
    const ids = await Promise.all(runs.map((run) => run.into(store)));
    expect(await counts()).toEqual([40, 40, 80, 80, 0, 40, 40, 0, 0, 0]);

    const end = (run, at) =>
      run
        .task("Two")
        .result("web1", at % 3 ? "ok" : "failed")
        .end()
        .into(store);
    await Promise.all(runs.slice(0, 36).map(end));
    expect(await counts()).toEqual([40, 76, 80, 116, 12, 40, 4, 12, 24, 0]);

    await expireRuns(store, undefined);
    await runs[39].result("web3", "failed").into(store);
    expect(await counts()).toEqual([40, 76, 81, 117, 13, 40, 1, 12, 24, 3]);

    const [failure] = (await server.get(`results?playbook=${ids[0]}&status=failed`)).results;
    await deletePart(store, "task", failure.task);
    await deleteRun(store, ids[3]);
    expect(await counts()).toEqual([39, 73, 79, 113, 11, 39, 1, 11, 24, 3]);
  });

  test.each(["id", "-id"])(
    "pages of failures of several outcomes, by %s, neither repeat nor miss one",
    async (order) => {
      const run = new RunBuilder().task("Try");
      for (let at = 0; at < 40; at++) run.result(`h${at}`, ["failed", "ok", "ignored", "ignored", "rescued"][at % 5]);
      await run.end().into(store);
      const all = (await server.get(`results?order=${order}&limit=1000`)).results;
      const failed = all.filter(({ outcome }) => /failed|ignored|rescued/.test(outcome));
      expect(failed.length).toBeGreaterThan(31);
      for (const offset of [0, 7, 28]) {
        const { results } = await server.get(`results?status=failed&order=${order}&limit=7&offset=${offset}`);
        expect(results).toEqual(failed.slice(offset, offset + 7));
      }
    },
  );
});
