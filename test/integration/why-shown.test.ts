/** Where a failure's cause is shown: the CLI, reports and notifications. */
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { begin, clock, deploy } from "../support/causes.ts";
import { siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterAll);

describe("where people are", () => {
  let site;
  const CAUSE = 'near changed from 1 to "\x1b[2J<b>" (from group_vars/all.yml:1), and "Near" read it.'.replace(
    "\x1b",
    "\\u001b",
  );
  const ERROR = `\x1b[31m${"a long line of an error ".repeat(30)}END`;

  beforeAll(async () => {
    site = await newSite();
    expect(await site.cli(["why"])).toMatchObject({ code: 0, stdout: "No run has failed.\n" });
    const store = await site.store();
    await deploy("shop", "ok").into(store);
    await deploy("shop", "failed", { near: "\x1b[2J<b>", error: ERROR }).into(store);
    await deploy("blog", "ok").into(store);
  });

  test("`why` takes the latest failed run, prints its error whole, and fits 80 columns", async () => {
    const { code, stdout } = await site.cli(["why"], { env: { COLUMNS: "80" } });
    const lines = stdout.split("\n");
    expect([code, lines.filter((line) => line.length > 80), stdout.includes("\x1b")]).toEqual([0, [], false]);
    const text = stdout.replace(/\s+/g, " ");
    for (const part of [
      "Run 2, site.yml",
      "FAILED: Start on web1 at site.yml:7",
      ERROR.slice(5),
      "This failure is new.",
      `Likely cause, compared with run 1: 1. ${CAUSE}`,
    ]) {
      expect(text).toContain(part);
    }
    expect((await site.cli(["why", "3"])).stdout).toContain("No task failed.");
    expect((await site.cli(["why", "--project", "blog"])).stdout).toBe("No run has failed.\n");
    expect(await site.cli(["why", "9"])).toMatchObject({ code: 1, stderr: "playtrail: There is no playbook 9.\n" });
    expect((await site.json(["why"])).failures[0].causes[0].summary).toBe(CAUSE);
    expect((await site.cli(["why", "-f", "value", "-c", "kind"])).stdout).toBe("variable\n");
  });

  test("`playbook show` names the failure and points to `why`", async () => {
    const shown = async (id) => (await site.cli(["playbook", "show", id])).stdout;
    expect(await shown("2")).toMatch(/failure +. Start, on web1.*playtrail why 2/s);
    expect(await shown("1")).not.toContain("playtrail why");
  });

  test("the reports have the first cause, as text", async () => {
    const report = async (format) => (await site.cli(["report", "2", "--format", format])).stdout;
    expect(await report("markdown")).toMatch(
      /### Likely causes\n\n- \*\*Start\*\*: near changed from 1 to .*&lt;b&gt;/,
    );
    expect(await report("html")).toMatch(/Likely cause.*near changed from 1 to [^<]*&lt;b&gt;/s);
  });

  test("each JUnit case has a name of its own, also across runs", async () => {
    const run = begin("junit");
    for (const name of ["Twice", "Twice", "Twice (2)"]) run.task(name).result("web1");
    const id = await run.end().into(await site.store());
    const { stdout } = await site.cli(["report", "1", "2", String(id), "--format", "junit"]);
    const names = stdout.match(/<testcase classname="[^"]*" name="[^"]*"/g);
    expect([names.length, new Set(names).size]).toEqual([12, 12]);
  });
});

test("the webhook and the Slack message have the first cause", async () => {
  const received = [];
  const receiver = createServer(async (request, response) => {
    received.push(await json(request));
    response.end();
  });
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(receiver.address() as any).port}`;
  for (const format of ["json", "slack"]) {
    const server = await (await newSite()).serve({
      env: { PLAYTRAIL_WEBHOOK_URL: url, PLAYTRAIL_WEBHOOK_FORMAT: format },
    });
    clock.now = Date.now() - 300_000;
    for (const run of [deploy("shop", "ok"), deploy("shop", "failed", { near: 2 })]) await server.post(run.lines);
  }
  await expect.poll(() => received.length).toBe(2);
  receiver.close();
  const cause = 'near changed from 1 to 2 (from group_vars/all.yml:1), and "Near" read it.';
  expect(received).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ cause }),
      { text: expect.stringContaining(`Likely cause: ${cause}`) },
    ]),
  );
});
