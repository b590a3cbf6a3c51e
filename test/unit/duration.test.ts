import { expect, test } from "vitest";
import { DAY, HOUR, MINUTE, parseDuration, SECOND } from "../../db/model/time/duration.ts";

test.each([
  ["90s", 90 * SECOND],
  ["6m", 6 * MINUTE],
  ["6 MIN", 6 * MINUTE],
  ["6mo", 180 * DAY],
  [" 1.5H ", 90 * MINUTE],
  ["30D", 30 * DAY],
  ["3 weeks", 21 * DAY],
  ["1h30m", 90 * MINUTE],
  ["1d 12h", 36 * HOUR],
  ["2 hours and 5 minutes", 125 * MINUTE],
])("%j is a duration", (text, length) => expect(parseDuration(text)).toBe(length));

test.each(["", "6", "6M", "6 M", "1h30M", "1y6m", "1m1h", "1d1d", "1h30", "2d soon", "-1d"])("%j is refused", (text) =>
  expect(parseDuration(text)).toBeNull(),
);
