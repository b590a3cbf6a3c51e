/** Redaction of very large texts, which takes too long for the unit tests. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { redactText } from "../../db/model/redaction/redact.ts";

const { hostile } = JSON.parse(readFileSync(new URL("../fixtures/redaction.json", import.meta.url), "utf8"));
const MARKER = "[redacted:pattern]";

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
