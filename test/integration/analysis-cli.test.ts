import { afterAll, beforeAll, expect, test } from "vitest";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import { RunBuilder } from "../support/events.ts";
import { Site } from "../support/site.ts";

let site, server;
beforeAll(async () => {
  site = await Site.create();
  server = await site.serve();
  for (const [at, outcome] of ["ok", "failed", "ok", "failed"].entries()) {
    const run = new RunBuilder({ at: Date.now() - 60_000 + at * 10_000 }).file(
      "site.yml",
      at === 3 ? "edited\n" : "same\n",
    );
    run
      .task("Touch")
      .result(
        "web1",
        "changed",
        { deprecations: [{ msg: "old way" }] },
        { exposed: ["vault"], took: at === 3 ? 4000 : 10 },
      );
    await server.post(
      run
        .task("Start")
        .result("web1", outcome, { msg: `\u001b]0;title\u0007port 80 ${outcome}` })
        .end().lines,
    );
  }
});
afterAll(() => site.close());

const printed = async (...args) => (await site.cli(args)).stdout;

test.each(INSIGHT_KINDS)(
  "insights %s is the same in the API, as JSON and through a server, and has a table",
  async (kind) => {
    const { results } = await server.get(`insights/${kind}`);
    expect(results).not.toEqual([]);
    expect(await site.json(["insights", kind, "-b", "latest"])).toEqual(results);
    expect(await site.json(["insights", kind], { env: { PLAYTRAIL_URL: server.url } })).toEqual(results);
    expect(await printed("insights", kind)).toMatch(/│.*(Touch|Start|old way|port <n> failed)/);
  },
);

test("search prints each hit with its snippet, and no recorded escape sequence", async () => {
  const text = await printed("search", "port", "status:failed");
  expect(text).toMatch(/^result 8, run 4, .* failed {2}web1 {2}Start\n {4}port 80 failed\nresult 4, run 2/);
  expect(await site.json(["search", "port", "--limit", "3"])).toMatchObject(
    [8, 6, 4].map((id) => ({ type: "result", result_id: id })),
  );
});

test("playbook diff compares one run with the last good one", async () => {
  expect(await site.json(["playbook", "diff", "latest"])).toEqual(await server.get("compare?a=3&b=4"));
  expect(await printed("playbook", "diff", "3", "4")).toMatch(
    /Newly failing \(1\).*port 80 failed.*\+3\.99s.*-same\n\+edited/s,
  );
  expect(await printed("playbook", "diff", "2", "3", "-f", "csv")).toContain('"fixed","Start","web1","failed","ok"');
  expect(await site.cli(["playbook", "diff", "1"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/no earlier good run/),
  });
});

test.each([
  ["insights/rot", 400, /kind/],
  ["insights/slow?since=soon", 400, /since: "soon" is not a time/],
  ["search", 400, /^q:/],
  ["search?q=x&cursor=y", 400, /^cursor:/],
  ["compare?a=1&b=99", 404, /no playbook 99/],
])("%s is refused with its cause", async (path, status, detail) => {
  const reply = await server.fetch(path);
  expect([reply.status, (await reply.json()).detail]).toEqual([status, expect.stringMatching(detail)]);
});
