import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { bounded, MAX_REPLY_CHARACTERS } from "../../app/mcp/bounded.ts";
import { createToken } from "../../db/access/tokens.ts";
import { RunBuilder } from "../support/events.ts";
import { agentOverHttp, agentOverStdio } from "../support/mcp.ts";
import { siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterAll);
let site, server;
const tokens: Record<string, string> = {};

function deploy(minutesAgo, workers, outcome) {
  const run = new RunBuilder({ at: Date.now() - minutesAgo * 60_000, environment: "production" });
  const inputs = { variables: [{ name: "workers", origin: "play_vars", value: workers }] };
  run.add("host", { host: "web1", facts: { ansible_distribution: "Debian" } });
  run.task("Write", { action: "template" }).result("web1", "changed", { dest: "/etc/app.conf" }, { inputs });
  return run
    .task("Start")
    .result("web1", outcome, { msg: "refused", stdout: "long line\n".repeat(100_000) })
    .end();
}

beforeAll(async () => {
  site = await newSite();
  const store = await site.store();
  await deploy(10, 4, "ok").into(store);
  await deploy(5, 640, "failed").into(store);
  for (const role of ["read", "record"] as const) {
    tokens[role] = (await createToken(store, "test", { grants: [{ role, project: null }] })).secret;
  }
  server = await site.serve();
});

describe.each([
  ["HTTP", () => agentOverHttp(server.url, tokens.read)],
  [
    "HTTP in the newest revision",
    () => agentOverHttp(server.url, tokens.read, { versionNegotiation: { mode: "auto" } }),
  ],
  ["stdio on the local database", () => agentOverStdio(site.env)],
  [
    "stdio with a server",
    () => agentOverStdio({ ...site.env, PLAYTRAIL_URL: server.url, PLAYTRAIL_TOKEN: tokens.read }),
  ],
])("over %s", (_, connect) => {
  let agent;
  beforeAll(async () => {
    agent = await connect();
  });
  afterAll(() => agent.close());

  test("it has seven tools, which only read", async () => {
    const { tools } = await agent.client.listTools();
    expect(tools.map(({ name }) => name).sort()).toEqual([
      "changes",
      "facts",
      "results",
      "runs",
      "search",
      "status",
      "why",
    ]);
    expect(tools.filter(({ annotations }) => !annotations.readOnlyHint)).toEqual([]);
  });

  test("each answers", async () => {
    const ask = async (name, input?) => (await agent.call(name, input)).json;
    expect((await ask("why")).failures[0].causes[0].summary).toContain("workers changed from 4 to 640");
    expect((await ask("search", { query: "refused status:failed" })).results).toMatchObject([{ playbook_id: 2 }]);
    expect(await ask("status", { environment: "production" })).toMatchObject({ count: 1, trouble: 1 });
    expect((await ask("changes", { path: "/etc/app.conf", limit: 1 })).results).toMatchObject([{ playbook_id: 2 }]);
    expect(JSON.stringify(await ask("facts", { facts: ["distribution"], where: ["distribution=Debian"] }))).toContain(
      "web1",
    );
    expect((await ask("runs", { status: "completed" })).results).toMatchObject([{ id: 1 }]);
    expect((await ask("results", { run: 2, outcome: "failed", task: "Sta", host: "web" })).results).toMatchObject([
      { id: 4 },
    ]);
    expect((await ask("results", { run: 2, task: "Wri" })).results).toMatchObject([{ id: 3 }]);
    expect((await ask("results", { id: 3 })).inputs.variables).toMatchObject([{ name: "workers", value: 640 }]);
  });

  test("a large answer is cut, and says so", async () => {
    const { text, json } = await agent.call("results", { id: 4 });
    expect(text.length).toBeLessThanOrEqual(MAX_REPLY_CHARACTERS);
    expect(json.content).toEqual({ msg: "refused", stdout: expect.stringMatching(/^long line.*characters left out/s) });
  });

  test("a wrong call gets its cause", async () => {
    expect(await agent.call("runs", { id: 99 })).toMatchObject({ isError: true, text: "There is no playbook 99." });
    expect(await agent.call("changes", { since: "whenever" })).toMatchObject({
      isError: true,
      text: expect.stringContaining("since"),
    });
    expect(await agent.call("why", { playbok: 1 })).toMatchObject({
      isError: true,
      text: expect.stringContaining("playbok"),
    });
  });
});

test("without the right to read there is no answer", async () => {
  await expect(agentOverHttp(server.url)).rejects.toThrow(/401|login|Unauthorized/);
  await expect(agentOverHttp(server.url, tokens.record)).rejects.toThrow(/403|may not/);
  const agent = await agentOverStdio({ ...site.env, PLAYTRAIL_URL: server.url, PLAYTRAIL_TOKEN: tokens.record });
  expect(await agent.call("why")).toMatchObject({ isError: true, text: expect.stringContaining("may not") });
  await agent.close();
});

test("any answer is cut to valid JSON within the limit", () => {
  const wide = (depth) =>
    depth ? Object.fromEntries(Array.from({ length: 60 }, (_, at) => [`key${at}`, wide(depth - 1)])) : "x";
  for (const answer of [wide(3), Array(50_000).fill("some text"), "\u0001".repeat(100_000)]) {
    const text = bounded(answer);
    expect([text.length <= MAX_REPLY_CHARACTERS, JSON.stringify(JSON.parse(text))]).toEqual([
      true,
      expect.stringContaining("left out"),
    ]);
  }
});
