/** `npm test` and `npm run test:slow`: installs the tools that the tests drive, builds, and runs that suite. */
import { execFileSync } from "node:child_process";
import { buildIfStale, succeeds } from "./run.ts";
import { browserProgram, nginxProgram } from "./system-tools.ts";
import { ansibleBin, araBin, collectionsFolder, schemathesisBin, wrappersBin } from "./toolbox.ts";

const slow = process.argv.includes("--slow");
process.env.TEST_SUITE = slow ? "slow" : "main";

// Before the tests, which would otherwise race to install them.
for (const version of ["2.14", "newest"]) {
  const code = "from ansible.release import __version__; print(__version__)";
  console.log(
    `Testing with ansible-core ${String(execFileSync(`${ansibleBin(version)}/python`, ["-c", code])).trim()}`,
  );
}
araBin();
if (slow) for (const install of [wrappersBin, collectionsFolder, schemathesisBin]) install();
nginxProgram();
await browserProgram();
buildIfStale();

const commands = slow ? ["vitest run --project integration"] : ["vitest run", "playwright test"];
const passed = commands.map((command) => succeeds("npx", command.split(" ")));
process.exit(passed.every(Boolean) ? 0 : 1);
