/** `playtrail doctor`: why nothing is being recorded. */
import type { Command } from "commander";
import { EXIT } from "./log.ts";
import { paint, safeText, toneOf } from "./output/text.ts";
import { examine, type Finding } from "./recorder/checks.ts";

function report({ check, ok, detail }: Finding): void {
  const verdict = paint(ok ? "ok     " : "problem", toneOf(ok ? "ok" : "failed"));
  console.log(`${verdict}  ${check.padEnd(8)}  ${safeText(detail)}`);
  if (!ok) process.exitCode = EXIT.error;
}

export function addDoctor(program: Command): void {
  program
    .command("doctor")
    .description("Check that a run started from this folder would be recorded, and that the database is sound")
    .option("--quick", "do not read the whole database")
    .action(async (options) => {
      for (const finding of examine()) report(finding);
      const { checkDatabase } = await import("./admin/check-database.ts");
      for (const finding of await checkDatabase(options)) report(finding);
    });
}
