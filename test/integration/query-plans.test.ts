/** Guards the speed of analysis and deletion: how many statements they take, and that none reads a large table whole. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createApi } from "../../app/api/app.ts";
import { storeOn } from "../../db/engine/store.ts";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import { LOCAL } from "../../db/model/roles.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const REQUESTS = [
  ...INSIGHT_KINDS.map((kind) => `GET insights/${kind}`),
  "GET search?q=refused",
  "GET search?q=step+host:h1+status:failed",
  "GET search?q=fact:kernel=linux",
  "GET compare?a=1&b=2",
  "GET playbooks",
  "GET results?status=failed",
  "GET results?host=1",
  "GET results?order=-started",
  "GET results?outcome=changed",
  "GET results?status=failed&order=started",
  "DELETE playbooks/latest",
];

async function grow(store, runs, hosts) {
  for (let number = 0; number < runs; number++) {
    const run = new RunBuilder({ at: Date.now() - 3_600_000 + number }).file("site.yml", "same");
    for (const step of [1, 2, 3]) {
      run.task(`Step ${step}`);
      for (let host = 0; host < hosts; host++) {
        const failing = step === 3 && host === 1 && number % 2 === 0;
        const content = { msg: failing ? "refused" : `${number} ${host}`, deprecations: [{ msg: "old" }] };
        run.result(`h${host}`, failing ? "failed" : "changed", content, { exposed: ["vault"] });
      }
    }
    await run
      .add("host", { host: "h1", facts: { kernel: "Linux" } })
      .end()
      .into(store);
  }
}

describe.each(ENGINES)("on %s", (engine) => {
  let site, store;
  const [few, many] = [{}, {}];

  async function statementsOf(request) {
    const statements = [];
    const noting = (connection) => ({
      ...connection,
      query: (...args) => statements.push(args) && connection.query(...args),
    });
    const transaction = (work, exclusive) => store.driver.transaction((tx) => work(noting(tx)), exclusive);
    const env = {
      store: storeOn({ ...noting(store.driver), transaction }),
      principal: LOCAL,
      publicUrl: "http://test",
    };
    const [method, path] = request.split(" ");
    const reply = await createApi(console.error).fetch(new Request(`http://test/api/v1/${path}`, { method }), env);
    expect(reply.ok).toBe(true);
    // FTS5 deletes its rows one by one.
    return statements.filter(([text]) => !text.startsWith("delete from search_index"));
  }

  const planOf = ([text, params]) =>
    store.write(async (tx) => {
      // On so few rows Postgres would rightly scan. This shows whether it has an index for when there are many.
      if (engine === "postgres") await tx.raw.script("set local enable_seqscan = off");
      const rows = await tx.raw.query(`explain ${engine === "sqlite" ? "query plan " : ""}${text}`, params, "all");
      return rows.map((row) => row.at(-1));
    });

  beforeAll(async () => {
    site = await Site.create(engine);
    store = await site.store();
    await grow(store, 5, 3);
    for (const request of REQUESTS) few[request] = await statementsOf(request);
    await grow(store, 21, 30);
    for (const request of REQUESTS) many[request] = await statementsOf(request);
  });
  afterAll(() => site.close());

  test.each(REQUESTS)("%s takes as many statements on a longer history, and scans no large table", async (request) => {
    expect(many[request].length).toBe(few[request].length);
    const plans = (await Promise.all(many[request].map(planOf))).flat();
    expect(plans.length).toBeGreaterThan(0);
    // A walk in the order of an index is no scan: it stops at the limit.
    expect(
      plans.filter((line) => /^SCAN (results|bodies|r)$|Seq Scan on (results|bodies|search_index)\b/.test(line)),
    ).toEqual([]);
  });

  test.each(["GET playbooks", "GET results?status=failed", "GET results?order=-started"])(
    "%s is counted without reading a run or a result",
    async (request) => {
      const plan = (await planOf(many[request][0])).join("\n");
      expect(plan).toContain("run_totals");
      expect(plan).not.toMatch(/\bplaybooks\b|\bresults\b(?!\))/);
    },
  );

  test.each([
    "GET results?status=failed",
    "GET results?status=failed&order=started",
    "GET insights/failures",
    "GET insights/flaky",
  ])("%s finds failures by the index that leaves out what went well", async (request) => {
    expect((await Promise.all(many[request].map(planOf))).join("\n")).toContain("results_eventful");
  });
});
