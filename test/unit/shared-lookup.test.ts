import { expect, test } from "vitest";
import { shared } from "../../db/engine/shared-lookup.ts";

test("those who ask during a lookup share the next one, and never get an older answer or its error", async () => {
  const reader = {} as any;
  let lookups = 0;
  const ask = shared(async (_reader, key) => {
    const number = ++lookups;
    if (number === 1) throw new Error("down");
    return `${key} ${number}`;
  });
  const first = ask(reader, "a").catch((error) => error.message);
  const answers = await Promise.all([first, ask(reader, "a"), ask(reader, "b"), ask(reader, "a")]);
  expect(answers).toEqual(["down", "a 3", "b 2", "a 3"]);
  expect(await ask(reader, "a")).toBe("a 4");
});
