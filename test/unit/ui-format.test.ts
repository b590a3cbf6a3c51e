import { expect, test } from "vitest";
import { duration, percent } from "../../app/ui/format.ts";
import { highlighted } from "../../app/ui/highlight.ts";
import { Params } from "../../app/ui/shell/params.ts";
import { exactTime, knownZone, midnight } from "../../db/model/time/calendar.ts";

test.each([
  [999, "999 ms"],
  [59_940, "59.9 s"],
  [59_990, "1m 00s"],
  [3_599_900, "1h 00m"],
  [93_600_000, "1d 02h"],
])("%i ms reads as %s", (length, text) => expect(duration(length)).toBe(text));

test("a share is never rounded to none or to all", () => {
  expect([0, 0.001, 0.5, 0.999, 1].map(percent)).toEqual(["0%", "<1%", "50%", "99%", "100%"]);
});

test.each([
  ["2026-03-29", "Europe/Berlin", "2026-03-29T00:00:00.000+01:00"],
  ["2026-03-30", "Europe/Berlin", "2026-03-30T00:00:00.000+02:00"],
  ["2026-10-25", "Europe/Berlin", "2026-10-25T00:00:00.000+02:00"],
  // Here the clocks skip midnight itself.
  ["2022-09-11", "America/Santiago", "2022-09-11T01:00:00.000-03:00"],
  ["2026-01-01", "Asia/Kathmandu", "2026-01-01T00:00:00.000+05:45"],
  ["2026-01-01", "UTC", "2026-01-01T00:00:00.000+00:00"],
])("%s begins in %s at %s", (date, zone, start) => expect(exactTime(midnight(date, zone), zone)).toBe(start));

test("a zone that does not exist is UTC", () => expect(knownZone("Mars/Olympus")).toBe("UTC"));

test("a range of dates takes in its last day, and goes before `since`", () => {
  const { from, until } = new Params({ from: "2026-03-28", to: "2026-03-29", since: "1h" }, "Europe/Berlin").period();
  expect([from, until]).toEqual([Date.parse("2026-03-27T23:00Z"), Date.parse("2026-03-29T22:00Z")]);
  expect(new Params({ since: "all" }, "UTC").period("30d")).toEqual({});
});

test("highlighting keeps every line and character", () => {
  const source = "- name: <b>&amp;\n\n  shell: |\n    echo 'a\n    b'\n  when: x # why\n";
  const lines = highlighted(source, "yaml").map((tokens) => tokens.map(({ text }) => text).join(""));
  expect(lines).toEqual(source.split("\n"));
});
