import { afterAll, expect, test, vi } from "vitest";
import { durationOf, durationText, timeText } from "../../db/model/time/ara-time.ts";
import { parseMoment, requireMoment } from "../../db/model/time/moment.ts";

vi.stubEnv("TZ", "Europe/Berlin");
afterAll(() => vi.unstubAllEnvs());

// A Tuesday, two days after the clocks went forward.
const NOW = Date.parse("2026-03-31T10:00:00+02:00");

test.each([
  ["now", "2026-03-31T10:00+02:00"],
  ["2d", "2026-03-29T10:00+02:00"],
  ["-90m", "2026-03-31T08:30+02:00"],
  [" 3 Hours ago ", "2026-03-31T07:00+02:00"],
  ["an hour ago", "2026-03-31T09:00+02:00"],
  ["last week", "2026-03-24T10:00+02:00"],
  ["today", "2026-03-31T00:00+02:00"],
  ["Yesterday at 2:30pm", "2026-03-30T14:30+02:00"],
  ["12am", "2026-03-31T00:00+02:00"],
  ["9:15", "2026-03-31T09:15+02:00"],
  ["sat", "2026-03-28T00:00+01:00"],
  ["last Tuesday 08:00", "2026-03-24T08:00+01:00"],
  ["2026-01", "2026-01-01T00:00+01:00"],
  ["2026-01-05", "2026-01-05T00:00+01:00"],
  ["2026/1/5 14:30", "2026-01-05T14:30+01:00"],
  ["20260105", "2026-01-05T00:00+01:00"],
  ["2026-01-05T14:30:15.123999Z", "2026-01-05T14:30:15.123Z"],
  ["2026-01-05T14:30:15-0530", "2026-01-05T14:30:15-05:30"],
  ["2026-01-05T14:30:15 09:00", "2026-01-05T14:30:15+09:00"],
  ["2026-01-05 14:30 UTC", "2026-01-05T14:30Z"],
  ["01.02.2026", "2026-02-01T00:00+01:00"],
  ["25/01/2026", "2026-01-25T00:00+01:00"],
  ["1/25/2026 5 PM", "2026-01-25T17:00+01:00"],
  ["5 Jan 2026", "2026-01-05T00:00+01:00"],
  ["January 5th, 2026, 14:30", "2026-01-05T14:30+01:00"],
  ["Mon, 05 Jan 2026 14:30:00 GMT", "2026-01-05T14:30Z"],
  ["Dec 24", "2025-12-24T00:00+01:00"],
  ["@1767623400", "2026-01-05T14:30Z"],
  ["1h30m", "2026-03-31T08:30+02:00"],
  ["last night", "2026-03-30T18:00+02:00"],
  ["11pm last night", "2026-03-30T23:00+02:00"],
  ["this morning", "2026-03-31T06:00+02:00"],
  ["this week", "2026-03-30T00:00+02:00"],
  ["this month", "2026-03-01T00:00+01:00"],
  ["this year", "2026-01-01T00:00+01:00"],
  ["10pm yesterday", "2026-03-30T22:00+02:00"],
  ["noon on Friday", "2026-03-27T12:00+01:00"],
  ["midnight", "2026-03-31T00:00+02:00"],
  ["half an hour ago", "2026-03-31T09:30+02:00"],
  ["3 days ago at 14:00", "2026-03-28T14:00+01:00"],
  ["the day before yesterday", "2026-03-29T00:00+01:00"],
  ["November", "2025-11-01T00:00+01:00"],
  // What `date` prints, in several locales and zones.
  ["Mon Jan  5 14:30:15 UTC 2026", "2026-01-05T14:30:15Z"],
  ["Mon Jan  5 02:30:15 PM EST 2026", "2026-01-05T14:30:15-05:00"],
  ["Mon 30 Mar 2026 02:30:15 PM CEST", "2026-03-30T14:30:15+02:00"],
  ["Mon 30 Mar 14:30:15 BST 2026", "2026-03-30T14:30:15+01:00"],
  ["Mon Jan  5 14:30:15 +04 2026", "2026-01-05T14:30:15+04:00"],
  ["Mon Jan  5 14:30:15 -03 2026", "2026-01-05T14:30:15-03:00"],
  ["Mon Jan  5 14:30:15 2026", "2026-01-05T14:30:15+01:00"],
])("%s", (typed, meant) => expect(parseMoment(typed, NOW)).toBe(Date.parse(meant)));

test.each(["", "soon", "2", "01/02/2026", "2026-02-30", "2026-13-01", "25:00", "13pm", "2d 10:00", "5 Foo 2026"])(
  "%j is refused",
  (typed) => expect(parseMoment(typed, NOW)).toBeNull(),
);

test.each([
  ["01/02/2026", /either way round/],
  ["1/2", /either way round/],
  ["1-2-26 10:00", /either way round/],
  ["6M", /minutes or months/],
  ["6M ago", /minutes or months/],
  ["1y6m ago", /minutes or months/],
  ["Mon Jan  5 14:30:15 CST 2026", /several time zones/],
])("%j could mean two times, and the error says why", (typed, reason) => {
  expect(() => requireMoment("since", typed, "UTC")).toThrow(reason);
});

test.each(["monday to friday", "yesterday or so", "2am last night", "last night 2am", "Mon Jan 5 14:30:15 XYZ 2026"])(
  "%j is not guessed at",
  (typed) => expect(parseMoment(typed, NOW)).toBeNull(),
);

test.each([
  ["today", "America/Los_Angeles", "2026-03-31T00:00-07:00"],
  ["yesterday", "Pacific/Honolulu", "2026-03-29T00:00-10:00"],
  ["10pm yesterday", "Asia/Kolkata", "2026-03-30T22:00+05:30"],
  ["Mon Jan  5 14:30:15 IST 2026", "Asia/Kolkata", "2026-01-05T14:30:15+05:30"],
  ["Mon Jan  5 14:30:15 CST 2026", "Asia/Shanghai", "2026-01-05T14:30:15+08:00"],
])("%s for a reader in %s", (typed, zone, meant) => expect(parseMoment(typed, NOW, zone)).toBe(Date.parse(meant)));

test("times and durations are spelled as in ARA's API", () => {
  expect(timeText(Date.UTC(2026, 0, 5))).toBe("2026-01-05T00:00:00.000000Z");
  for (const [duration, text] of [
    [3120, "00:00:03.120000"],
    [169_201_500, "1 23:00:01.500000"],
  ] as const) {
    expect([durationText(duration), durationOf(text)]).toEqual([text, duration]);
  }
});
