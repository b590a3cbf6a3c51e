import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SETTINGS } from "../../app/server/unknown-settings.ts";

test("the settings that draw no warning are those of the manual", () => {
  const cells = readFileSync("docs/settings.md", "utf8").match(/^\| `PLAYTRAIL_[^|]*/gm);
  const documented = cells.flatMap((cell) =>
    [...cell.matchAll(/`PLAYTRAIL_(\w+)`( †)?/g)].flatMap(([, name, inFile]) =>
      inFile ? [name, `${name}_FILE`] : name,
    ),
  );
  expect(SETTINGS.toSorted()).toEqual(documented.sort());
});
