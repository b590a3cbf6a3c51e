/** Runs the callback's tests on each minor version of ansible-core, or on those given as arguments. */
import { spawnSync } from "node:child_process";
import { ANSIBLE_PYTHONS, ansibleBin, CHECKOUT } from "./toolbox.ts";

const FILES = [
  "companion",
  "fail-closed",
  "faults",
  "fidelity",
  "inputs",
  "library",
  "recording",
  "secrets",
  "secrets-in-practice",
  "setup",
  "unchanged",
  "why-recorded",
];

const versions = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ANSIBLE_PYTHONS);
for (const version of versions) ansibleBin(version);

const files = FILES.map((name) => `test/integration/${name}.test.ts`);
const { status } = spawnSync("npx", ["vitest", "run", ...files, "--testNamePattern", "ansible-core"], {
  cwd: CHECKOUT,
  env: { ...process.env, TEST_ANSIBLE: versions.join(",") },
  stdio: "inherit",
});
process.exit(status ?? 1);
