import { expect, test } from "vitest";
import { patchesOf } from "../../db/read/pages/diffs.ts";
import { patchOf, patchText } from "../../db/read/pages/patch.ts";

const body = (diff) => patchText(patchOf(diff)).split("\n").slice(2);

test("lines carry their numbers before and after", () => {
  expect(patchOf({ before: "a\n-- b\nc\n", after: "a\nc\n++ d\n" })).toMatchObject({
    added: 1,
    removed: 1,
    lines: [
      { kind: "note", text: "@@ -1,3 +1,3 @@" },
      { kind: "same", text: "a", from: 1, to: 1 },
      { kind: "removed", text: "-- b", from: 2, to: undefined },
      { kind: "same", text: "c", from: 3, to: 2 },
      { kind: "added", text: "++ d", from: undefined, to: 3 },
    ],
  });
});

test("a new file is all added, and a lost last newline shows", () => {
  expect(body({ before: "", after: "a\nb\n" })).toEqual(["@@ -0,0 +1,2 @@", "+a", "+b"]);
  expect(body({ before: "a\n", after: "a" })).toEqual(["@@ -1,1 +1,1 @@", "-a", "+a", "\\ No newline at end of file"]);
});

test("structures are compared whatever the order of their keys", () => {
  const patch = patchOf({ before: { path: "/srv", mode: "0644" }, after: { mode: "0755", path: "/srv" } });
  expect(patch).toMatchObject({ title: "/srv", added: 1, removed: 1 });
});

test("a diff that the module prepared keeps its lines, and its headers count for nothing", () => {
  const prepared = "--- a\n+++ b\n@@ -7 +7 @@\n-old\n+new\n--- c\n+++ d\nThe following packages are new:";
  const { lines, added, removed } = patchOf({ prepared });
  expect(lines.map(({ kind }) => kind).join()).toBe("note,note,note,removed,added,note,note,same");
  expect([added, removed, lines[3].from]).toEqual([1, 1, 7]);
});

test("it says why Ansible made no diff", () => {
  expect(body({ dst_binary: 1 })).toEqual(["The file is binary, so Ansible made no diff."]);
  expect(body({ src_larger: 104448 })[0]).toContain("larger than 104448 bytes");
});

test("each loop item's diff is named after its own file, and one without a difference is left out", () => {
  const item = (dest, after) => ({ ansible_loop_var: "item", dest, diff: [{ before: "a\n", after }] });
  const patches = patchesOf({ results: [item("/etc/a", "b\n"), item("/etc/same", "a\n"), item("/etc/c", "c\n")] });
  expect(patches.map(({ title }) => title)).toEqual(["/etc/a", "/etc/c"]);
});
