import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { stringifyJson } from "../../db/model/codec/json.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const CORE = "qzxwvkjhgfdmnb";
const SECRET = `p&ss "${CORE}"`;
const MARKER = "[redacted:pattern]";
const base64 = (text) => Buffer.from(text).toString("base64");

function leakyRun(value) {
  return new RunBuilder({ at: 1000, name: `run ${value}`, labels: [value, MARKER], arguments: { args: [value] } })
    .file("site.yml", `one\nphrase: ${value}\nthree\n`)
    .play(`play ${value}`)
    .task(`task ${value}`, { tags: [value] })
    .result("web1", "failed", {
      stdout: `a\nwith ${value}`,
      stdout_lines: ["a", `with ${value}`],
      [value]: 1,
      warnings: [value],
    })
    .result(`host ${value}`, "ok", { start: `${value} 00:00:00` }, { retries: [{ at: 1, content: value }] })
    .add("host", { host: "web1", facts: { motto: value } })
    .add("record", { key: "note", value: { text: value }, record_type: "dict" })
    .end({ error: `stopped at ${value}` });
}

describe.each(ENGINES)("playtrail scrub on %s", (engine) => {
  let site, server, store;
  const scrub = (input, ...flags) => site.cli(["scrub", ...flags], { input });
  beforeAll(async () => {
    site = await Site.create(engine);
    server = await site.serve();
    store = await site.store();
    await server.post(leakyRun(SECRET).lines);
    const spelled = [
      encodeURIComponent(SECRET),
      JSON.stringify({ SECRET }),
      ...["", "x", "xx"].map((lead) => base64(`${lead}${SECRET}!!!`)),
    ];
    await server.post(new RunBuilder().task("Encode").result("web1", "ok", { msg: spelled }).end().lines);
    await server.post(leakyRun(MARKER).lines);
  });
  afterAll(() => site.close());

  test("only reports without --confirm", async () => {
    const before = await dumpRun(store, 1);
    const { code, stdout } = await scrub(`${SECRET}\r\n`);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/The value is in .*3 results.*\nRuns: 1, 2\nNothing was changed/),
    ]);
    expect(stdout).not.toContain(CORE);
    expect(await dumpRun(store, 1)).toEqual(before);
  });

  test("leaves the run as if the value had been redacted, beside a running server", async () => {
    expect((await server.get(`search?q=${CORE}`)).results).not.toEqual([]);
    expect(await scrub(SECRET, "--confirm")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Removed the value/),
    });

    const [scrubbed, clean] = [await dumpRun(store, 1), await dumpRun(store, 3)];
    expect(scrubbed).toEqual(clean);
    const { msg } = (await dumpRun(store, 2)).results[0].content;
    expect(msg.filter((text) => !text.includes(MARKER))).toEqual([]);
    expect(await server.get(`search?q=${CORE}`)).toMatchObject({ results: [], hosts: [] });
    expect((await server.get("search?q=motto")).hosts).toHaveLength(1);
    expect((await server.get("audit")).results).toMatchObject([{ action: "scrub", target: "playbooks 1, 2" }]);
  });

  test("leaves no trace in the files or the index", async () => {
    const stored =
      engine === "sqlite"
        ? readdirSync(site.home).map((name) => readFileSync(join(site.home, name), "latin1"))
        : [
            stringifyJson(
              await store.rows(sql`select words::text from search_index union all select summary from bodies`),
            ),
          ];
    expect(stored.join()).toContain("motto");
    // FTS5 stores a word without the beginning that it shares with the one before.
    expect(stored.join()).not.toContain(CORE.slice(3));
    expect((await scrub(SECRET)).stdout).toMatch(/is not in the history/);
  });

  test("takes a short value only as a whole word, and refuses a tiny one", async () => {
    const id = await new RunBuilder()
      .task("Pin")
      .result("web1", "ok", { msg: "pin 4821 of 148210", pin: 4821 })
      .into(store);
    await scrub("4821", "--confirm");
    expect((await dumpRun(store, id)).results[0].content).toEqual({ msg: `pin ${MARKER} of 148210`, pin: MARKER });
    expect(await scrub("\n", "--confirm")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/at least 4 characters/),
    });
  });
});
