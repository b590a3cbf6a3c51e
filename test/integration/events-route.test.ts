import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { playbooks } from "../../db/schema/index.ts";
import { smallRun, toLines } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

describe.each(ENGINES)("POST /api/v1/events on %s", (engine) => {
  let site, server, store;
  const post = async (body, headers = {}) => {
    const reply = await server.fetch("events", { method: "POST", body, headers });
    return { status: reply.status, ...(await reply.json()) };
  };
  beforeAll(async () => {
    site = await Site.create(engine);
    server = await site.serve();
    store = await site.store();
  });
  afterAll(() => site.close());

  test("a batch sent twice changes nothing", async () => {
    const run = smallRun();
    const first = await post(gzipSync(run.lines), { "content-encoding": "gzip" });
    expect(first).toMatchObject({
      status: 200,
      accepted: run.events.length,
      duplicates: 0,
      runs: [{ uuid: run.uuid }],
    });
    const stored = await store.db.select().from(playbooks);
    expect(await post(run.lines)).toEqual({ ...first, accepted: 0, duplicates: run.events.length });
    expect(await store.db.select().from(playbooks)).toEqual(stored);
  });

  test.each([
    ["a byte-order mark", (text) => `\ufeff${text}`],
    ["CRLF and blank lines", (text) => text.replaceAll("\n", "\r\n\r\n")],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ])("takes %s", async (_name, save) => {
    const run = smallRun();
    expect(await post(save(run.lines))).toMatchObject({ status: 200, accepted: run.events.length });
  });

  test.each([
    ["text that is no JSON", () => "{password: hunter2", "invalid_event", /^line 2: not valid JSON$/],
    ["a list", () => "[]", "invalid_event", /line 2: .*JSON object/],
    ["a newer version", (event) => toLines([{ ...event, v: 2 }]), "unsupported_version", /version 2/],
    ["an unknown type", (event) => toLines([{ ...event, type: "nap" }]), "invalid_event", /line 2: type/],
    ["a missing field", (event) => toLines([{ ...event, name: undefined }]), "invalid_event", /line 2: name/],
    ["absurd nesting", () => "[".repeat(5_000_000), "invalid_event", /nested deeper than 200/],
  ])("refuses %s, and stores nothing of the batch", async (_name, spoil, code, detail) => {
    const [start, second] = smallRun().events;
    const reply = await post(toLines([start]) + spoil(second));
    expect(reply).toEqual({ status: 400, code, line: 2, detail: expect.stringMatching(detail) });
    expect((await store.db.select().from(playbooks)).map(({ uuid }) => uuid)).not.toContain(start.run);
  });

  /** Sends all the bodies while nothing can be written, until `refused` of them are turned away. */
  async function sendWhileHeldUp(bodies, refused) {
    const replies = [];
    const send = async (body) => replies.push(await server.fetch("events", { method: "POST", body }));
    let all;
    const holdUpWriters = async () => {
      all ??= Promise.all(bodies.map(send));
      await expect.poll(() => replies.length).toBe(refused);
    };
    await store.write(holdUpWriters, { exclusive: true });
    await all;
    return replies.map(({ status, headers }) => [status, headers.get("retry-after")]);
  }

  test("answers overload with 429 and Retry-After, and stores what it took", async () => {
    const bodies = Array.from({ length: 72 }, () => smallRun().lines.padEnd(256 * 1024));
    expect(await sendWhileHeldUp(bodies, 8)).toEqual([...Array(8).fill([429, "1"]), ...Array(64).fill([200, null])]);
  });

  test("300 controllers at once get their own receipts and no 429, and a bad batch fails alone", async () => {
    const runs = Array.from({ length: 300 }, () => smallRun());
    const bodyOf = (run, at) => (at % 50 === 7 ? toLines(run.events.slice(1)) : at % 50 === 8 ? "{" : run.lines);
    const replies = await Promise.all(runs.map((run, at) => post(bodyOf(run, at))));
    const stored = new Map((await store.db.select().from(playbooks)).map((run) => [run.uuid, run]));
    for (const [at, { uuid, events }] of runs.entries()) {
      if (at % 50 === 7) expect(replies[at]).toMatchObject({ status: 409, run: uuid });
      else if (at % 50 === 8) expect(replies[at]).toMatchObject({ status: 400, line: 1 });
      else expect(replies[at]).toMatchObject({ status: 200, accepted: events.length, runs: [{ uuid }] });
      const expected = replies[at].runs && expect.objectContaining({ id: replies[at].runs[0].id, status: "completed" });
      expect(stored.get(uuid)).toEqual(expected);
    }
  });

  test("asks for the start of a run that it does not know", async () => {
    expect(await post(toLines(smallRun().events.slice(1)))).toMatchObject({ status: 409, code: "unknown_run" });
  });

  test("refuses an empty body, damaged gzip, a gzip bomb and an oversized body", async () => {
    const gzip = { "content-encoding": "gzip" };
    expect(await post("")).toMatchObject({ status: 400, detail: "The batch holds no event." });
    expect(await post("plain", gzip)).toMatchObject({ status: 400, code: "invalid_body" });
    const bomb = Buffer.concat(Array(200).fill(gzipSync(Buffer.alloc(10_000_000, " "))));
    expect(await post(bomb, gzip)).toMatchObject({ status: 413, code: "too_large" });
    expect(await post(Buffer.alloc(34_000_000, " "))).toMatchObject({ status: 413, code: "too_large" });
  });
});
