/** Shortcuts that must give what the plain way gives. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_DEPTH, parseJson } from "../../db/model/codec/json.ts";
import { durationOf, durationText, timeText } from "../../db/model/time/ara-time.ts";
import { exactTime } from "../../db/model/time/calendar.ts";

test("a time is spelled as toISOString has it, with six decimals", () => {
  const times = fc.oneof(fc.integer({ min: -1e9, max: 1e9 }), fc.integer({ min: 0, max: 253_402_300_799_999 }));
  fc.assert(fc.property(times, (time) => timeText(time) === new Date(time).toISOString().replace("Z", "000Z")));
  expect([0, 9, 86_399_999, 86_400_000].map(durationText)).toEqual([
    "00:00:00.000000",
    "00:00:00.009000",
    "23:59:59.999000",
    "1 00:00:00.000000",
  ]);
  fc.assert(fc.property(fc.nat(), (length) => durationOf(durationText(length)) === length));
});

test("the offset is right on both sides of a change of the clocks, in any order of asking", () => {
  const times = ["2026-03-29T00:59:59Z", "2026-03-29T01:00:00Z", "2026-03-28T23:59:59Z", "2026-03-30T00:00:00Z"];
  expect(times.map((time) => exactTime(Date.parse(time), "Europe/Berlin").slice(8))).toEqual([
    "29T01:59:59.000+01:00",
    "29T03:00:00.000+02:00",
    "29T00:59:59.000+01:00",
    "30T02:00:00.000+02:00",
  ]);
  expect(exactTime(Date.parse(times[3]), "Asia/Kolkata")).toBe("2026-03-30T05:30:00.000+05:30");
});

test.each(["N", "[N]", "[1,N]", '{"a":N}', '{"a": N}', "[\n\tN]", '["N.",N]'])(
  "a large integer is exact in %j",
  (text) => {
    for (const number of [2n ** 53n + 1n, -(2n ** 53n) - 1n, 10n ** 30n]) {
      const value = parseJson(text.replaceAll("N", String(number)));
      expect(typeof value === "object" ? Object.values(value).at(-1) : value).toBe(number);
    }
  },
);

test("depth is refused just beyond its limit, and many brackets side by side are not", () => {
  const nested = (depth) => `${'[{"a":'.repeat(depth / 2)}1${"}]".repeat(depth / 2)}`;
  expect(JSON.stringify(parseJson(nested(MAX_DEPTH)))).toBe(nested(MAX_DEPTH));
  expect(() => parseJson(`[${nested(MAX_DEPTH)}]`)).toThrow("nested deeper");
  expect(parseJson(JSON.stringify(Array(1000).fill(["[[["])))).toHaveLength(1000);
});
