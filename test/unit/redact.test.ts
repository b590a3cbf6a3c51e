import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { eventSchema } from "../../db/model/events.ts";
import { redactEvent, redactJson, redactText } from "../../db/model/redact.ts";

const { cases, hostile } = JSON.parse(readFileSync(new URL("../fixtures/redaction.json", import.meta.url), "utf8"));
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

// A pattern that backtracked would need hours here, and one that recursed would overflow the stack.
test.each(hostile)("a secret is found after 10 MB of %j", (unit) => {
  const text = `${unit.repeat(10_000_000 / unit.length)}\n\n--\nkey password=hunter2`;
  expect(redactText(text).endsWith(`password=${MARKER}`)).toBe(true);
});

test.each(["password=", "hvs.", "Bearer ", "$6$", "-----BEGIN PRIVATE KEY-----\n", 'kind: Secret data: {"a": "'])(
  "a value of 10 MB after %j",
  (start) => {
    const end = start.includes("BEGIN") ? "\n-----END PRIVATE KEY-----" : '"}';
    expect(redactText(start + "a".repeat(10_000_000) + end).length).toBeLessThan(100);
  },
);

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

  test("keeps its host, numbers and large integers", () => {
    const content = { rc: 1, serial: 9007199254740993n };
    expect(scrubbed({ ...result, content })).toMatchObject({ host: "token=web1", content });
  });
});
