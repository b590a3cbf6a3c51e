/** `npm test`: installs the tools that the tests drive, builds, and runs every test. */
import { execFileSync } from "node:child_process";
import { buildIfStale, succeeds } from "./run.ts";
import { browserProgram, nginxProgram } from "./system-tools.ts";
import { ansibleBin, araBin } from "./toolbox.ts";

// Before the tests, which would otherwise race to install them.
for (const version of ["2.14", "newest"]) {
  const code = "from ansible.release import __version__; print(__version__)";
  console.log(
    `Testing with ansible-core ${String(execFileSync(`${ansibleBin(version)}/python`, ["-c", code])).trim()}`,
  );
}
araBin();
nginxProgram();
process.env.TEST_BROWSER = await browserProgram();
buildIfStale();

const passed = [succeeds("npx", ["vitest", "run"]), succeeds("npx", ["playwright", "test"])];
process.exit(passed.every(Boolean) ? 0 : 1);
