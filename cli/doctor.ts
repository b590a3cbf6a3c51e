/** `playtrail doctor`: why nothing is being recorded. */
import type { Command } from "commander";
import { EXIT } from "./log.ts";
import { paint, safeText, toneOf } from "./output/text.ts";
import { readAnsibleConfig } from "./recorder/ansible-config.ts";
import { examine } from "./recorder/checks.ts";

export function addDoctor(program: Command): void {
  program
    .command("doctor")
    .description("Check that a run started from this folder would be recorded")
    .action(() => {
      for (const { check, ok, detail } of examine(readAnsibleConfig())) {
        const verdict = paint(ok ? "ok     " : "problem", toneOf(ok ? "ok" : "failed"));
        console.log(`${verdict}  ${check.padEnd(8)}  ${safeText(detail)}`);
        if (!ok) process.exitCode = EXIT.error;
      }
    });
}
