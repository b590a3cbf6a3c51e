import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { eventSchema } from "../../db/model/events/schema.ts";
import { eraserOf } from "../../db/model/redaction/eraser.ts";
import { redactEvent, redactEvents, redactJson, redactText } from "../../db/model/redaction/redact.ts";

const { cases } = JSON.parse(readFileSync(new URL("../fixtures/redaction.json", import.meta.url), "utf8"));
const MARKER = "[redacted:pattern]";
const filled = (value, secret) => JSON.parse(JSON.stringify(value).replace(/«(.*?)»/g, secret));

describe("the shared vectors", () => {
  test.each(cases.map((vector) => [JSON.stringify(vector).slice(0, 70), vector]))("%s", (_name, vector) => {
    const expected = filled(vector, MARKER);
    expect(JSON.stringify(redactJson(filled(vector, "$1")))).toBe(JSON.stringify(expected));
    expect(JSON.stringify(redactJson(expected))).toBe(JSON.stringify(expected));
  });
});

test("any mix of the vectors keeps its line count and loses its secrets", () => {
  const texts = cases.filter((vector) => typeof vector === "string");
  const property = fc.property(
    fc.array(fc.constantFrom(...texts)),
    fc.stringMatching(/^[a-z]{12}$/),
    (parts, secret) => {
      const text = `${filled(parts.join("\n\n"), "$1")}\n\nexport DB_PASSWORD=${secret}\n`;
      const redacted = redactText(text);
      expect(redacted.split("\n").length).toBe(text.split("\n").length);
      expect(redacted).not.toContain(secret);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 300 });
});

describe("the spellings that the callback also knows", () => {
  const vectors = JSON.parse(readFileSync(new URL("../fixtures/spellings.json", import.meta.url), "utf8")).cases;
  const all = Object.entries<object>(vectors).flatMap(([secret, spellings]) =>
    Object.entries<string>(spellings as any).map(([name, text]) => [secret, name, `before ${text} after`]),
  );

  test.each(all)("scrub finds %s: %s", (secret, _name, text) => {
    const eraser = eraserOf(secret);
    const left = eraser.erase(text) as string;
    expect(eraser.mayBeIn(JSON.stringify({ text }))).toBe(true);
    expect(left).toMatch(/^before .*\[redacted:pattern\].* after$/s);
    expect(left.slice(7, -6).replaceAll(MARKER, "").replace(/\W/g, "").length, left).toBeLessThanOrEqual(8);
  });

  test("text without the value comes back as the same object", () => {
    const value = { lines: cases.filter((vector) => typeof vector === "string"), number: 9931 };
    for (const secret of Object.keys(vectors)) expect(eraserOf(secret).erase(value)).toBe(value);
  });
});

describe("an event", () => {
  const secret = "password=hunter2";
  const scrubbed = (fields) =>
    redactEvent(eventSchema.parse({ v: 1, run: crypto.randomUUID(), seq: 1, at: 1, ...fields }));
  const result = { type: "result", task: 1, host: "token=web1", status: "ok", started: 1 };
  const environment = { ansible_env: { PATH: "/bin", INNOCENT: "hunter2" } };

  test.each([
    { type: "run.start", path: "/x.yml", name: secret, labels: [secret], arguments: { extra_vars: [secret] } },
    { type: "run.update", git: { remote: "https://ann:hunter2@example.org/x" }, ci: { url: `https://x/?${secret}` } },
    { type: "run.end", outcome: "aborted", error: secret, stats: { _run: { token: "hunter2" } } },
    { type: "file", path: "/x.yml", content: secret },
    { type: "play.start", play: 1, name: secret, pattern: secret },
    { type: "task.start", task: 1, play: 1, name: secret, action: "shell", tags: [secret] },
    { ...result, content: { msg: secret, ansible_facts: environment }, retries: [{ at: 1, content: secret }] },
    { type: "host", host: "web1", facts: environment },
    { type: "record", key: "api_token", value: "hunter2" },
    { type: "notice", kind: "warning", message: secret },
  ])("$type loses its secrets and stays valid", (fields) => {
    const event = scrubbed(fields);
    expect(JSON.stringify(event)).not.toContain("hunter2");
    expect(eventSchema.parse(event)).toEqual(event);
  });

  test("a value that one event has under a secret name goes from the others, in other spellings too", () => {
    const many = Array.from({ length: 80 }, (_, number) => `plumwhistle${4000 + number}`);
    const contents = [{ passwords: many }, { msg: `no ${many[0]}, ${btoa(many[1])} or ${many[79]} for ann` }];
    const events = contents.map((content) =>
      eventSchema.parse({ v: 1, run: crypto.randomUUID(), seq: 1, at: 1, ...result, content }),
    );
    expect(redactEvents(events)[1]).toMatchObject({ content: { msg: `no ${MARKER}, ${MARKER} or ${MARKER} for ann` } });
  });

  test("a role that is named after a secret keeps its tasks' names", () => {
    const name = "root_password : Rotate it";
    expect(scrubbed({ type: "task.start", task: 1, play: 1, name, action: "user" })).toMatchObject({ name });
  });

  test("keeps its host, numbers and large integers", () => {
    const content = { rc: 1, serial: 9007199254740993n };
    expect(scrubbed({ ...result, content })).toMatchObject({ host: "token=web1", content });
  });
});
