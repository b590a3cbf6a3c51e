/** The parsers that need no database, on damaged and hostile input. test/callback/test_fuzz.py has the callback's. */
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { stringifyJson } from "../../db/model/codec/json.ts";
import { UserError } from "../../db/model/errors.ts";
import { redactJson, redactText } from "../../db/model/redaction/redact.ts";
import { parseMoment } from "../../db/model/time/moment.ts";
import { stageRuns } from "../../db/transfer/import.ts";
import { readLines } from "../../db/transfer/lines.ts";
import { openPath } from "../../db/transfer/open-file.ts";
import { mutated, mutations, phrases, ROUNDS, sample } from "../support/fuzz.ts";

const vectors = JSON.parse(readFileSync(new URL("../fixtures/redaction.json", import.meta.url), "utf8"));
const options = { timeout: 60_000 * ROUNDS };

test("the redactor finds a secret after any text, and does not blow the text up", options, () => {
  const texts = vectors.cases.filter((vector) => typeof vector === "string");
  const pieces = [...vectors.hostile, ...texts.flatMap((text) => text.replace(/[«»]/g, "").split(/(?<=[ =:\n])/))];
  for (const text of sample(phrases(pieces, 30), 2000)) {
    const redacted = redactText(`${text}\n\n--\nkey password=hunter2-x9`);
    expect(redacted, JSON.stringify(text)).not.toContain("hunter2-x9");
    expect(redacted.length).toBeLessThan(20 * text.length + 100);
  }
});

test("the redactor finds a secret beside any data", options, () => {
  const data = vectors.cases.filter((vector) => typeof vector === "object");
  for (const changes of sample(mutations, 100)) {
    const redacted = redactJson({ data: mutated(data, changes), password: "hunter2-x9" });
    expect(stringifyJson(redacted)).not.toContain("hunter2-x9");
  }
});

test("a time is read as one that can be written, or is refused", options, () => {
  const pieces = "0 1 9 12 31 2026 999999 - / . : T Z + pm y mo d ago last this week year monday March at @".split(" ");
  const times = sample(phrases([...pieces, " ", " ", " "], 6), 5000).map((text) => parseMoment(text));
  for (const time of times) if (time !== null) expect(() => new Date(time).toISOString()).not.toThrow();
  expect(times.filter((time) => time !== null).length).toBeGreaterThan(10);
});

const ON_HOST = { host: "web1", task: "Ping", task_uuid: "t1", task_action: "setup", task_path: "/srv/site.yml:4" };
const JOB_EVENTS = Object.entries({
  playbook_on_start: { playbook: "site.yml" },
  playbook_on_play_start: { name: "Web", play_uuid: "p1", pattern: "web" },
  playbook_on_task_start: ON_HOST,
  runner_on_start: ON_HOST,
  runner_retry: { ...ON_HOST, res: { msg: "Not yet" } },
  runner_on_ok: { ...ON_HOST, start: "2026-01-10T12:00:00", res: { ansible_facts: {}, results: [{ item: 1 }] } },
  runner_on_failed: {},
  warning: {},
  playbook_on_stats: { processed: { web1: 1 }, ok: { web1: 1 }, failures: { web1: 1 }, artifact_data: { a: 1 } },
}).map(([event, event_data]) => {
  return { event, event_data, uuid: event, created: "2026-01-10T12:00:01", stdout: "fatal: [web1 -> db1]: FAILED!" };
});

test("an artifact folder of ansible-runner is read, or is called damaged", options, async () => {
  const top = mkdtempSync(join(tmpdir(), "playtrail-fuzz-"));
  onTestFinished(() => rmSync(top, { recursive: true }));
  const outcomes = new Set();
  for (const [number, changes] of sample(mutations, 300).entries()) {
    const folder = join(top, String(number), "job_events");
    mkdirSync(folder, { recursive: true });
    for (const [at, event] of mutated(JOB_EVENTS, changes).entries()) {
      writeFileSync(join(folder, `${at + 1}-a.json`), stringifyJson(event));
    }
    try {
      for await (const part of (await openPath(folder)).parts) {
        for await (const _run of stageRuns(readLines(part.lines()))) outcomes.add("read");
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      outcomes.add("refused");
    }
  }
  expect(outcomes).toEqual(new Set(["read", "refused"]));
});
