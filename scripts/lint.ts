/** `npm run lint`: every check that is not a test. All run, so that one round shows all that is wrong. */
import { succeeds } from "./run.ts";
import { lintBin } from "./toolbox.ts";

const python = lintBin();
const checks = [
  ["npx", "biome", "ci", "--error-on-warnings", "."],
  ["npx", "tsc"],
  ["npx", "tsx", "scripts/migrations.ts", "--check"],
  [`${python}/ruff`, "check", "."],
  [`${python}/ruff`, "format", "--check", "."],
  [`${python}/mypy`],
];
const failed = checks.filter(([command = "", ...args]) => !succeeds(command, args));
for (const check of failed) console.error(`Failed: ${check.join(" ")}`);
process.exit(failed.length ? 1 : 0);
