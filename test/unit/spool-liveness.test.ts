import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { isAlive, machineId } from "../../db/write/spool-liveness.ts";

const { cases } = JSON.parse(readFileSync(new URL("../fixtures/liveness.json", import.meta.url), "utf8"));
const words = { running: process.pid, ended: spawnSync("true").pid, this: machineId(), other: "elsewhere" };

test.each(cases)("a run with %j that was quiet for %d s is alive: %s", (meta: any, quietSeconds: number, expected) => {
  const filled = Object.fromEntries(Object.entries<string>(meta).map(([key, word]) => [key, words[word]]));
  expect(isAlive(filled, quietSeconds * 1000)).toBe(expected);
});
