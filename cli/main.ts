/** Each command group loads what it needs inside its action, so that the others start fast. */

import { Command, CommanderError } from "commander";
import { unknownSettings } from "../app/server/unknown-settings.ts";
import { messageOf } from "../db/model/errors.ts";
import { VERSION } from "../db/package.ts";
import { addAccessCommands } from "./admin/access.ts";
import { addScopeCommands } from "./admin/scopes.ts";
import { addUpkeepCommands } from "./admin/upkeep.ts";
import { addAnalysisCommands } from "./analysis/commands.ts";
import { addExamples } from "./arguments.ts";
import { addCompletion } from "./completion.ts";
import { loudnessOptions } from "./connection.ts";
import { addDoctor } from "./doctor.ts";
import { addFleetCommands } from "./fleet/commands.ts";
import { EXIT, loudness, note, warn } from "./log.ts";
import { addMcp } from "./mcp.ts";
import { addResourceCommands } from "./resources/commands.ts";
import { addServe } from "./serve.ts";
import { addSetupCommands } from "./setup.ts";
import { addSpoolCommands } from "./spool.ts";
import { addSuggestions } from "./suggestions.ts";
import { addTransferCommands } from "./transfer/commands.ts";

const program = new Command("playtrail")
  .description("Records Ansible runs and shows what failed, what changed and what got slow.")
  .version(VERSION)
  .enablePositionalOptions()
  .exitOverride()
  .hook("preAction", (_program, command) => {
    const { quiet, verbose, debug, logFile } = command.optsWithGlobals();
    Object.assign(loudness, { quiet, verbose, debug, logFile });
    // The server has a log of its own for them.
    if (command.name() !== "serve") for (const warning of unknownSettings()) note(`playtrail: ${warning}`);
  });
for (const option of loudnessOptions()) program.addOption(option);

addServe(program);
addSetupCommands(program);
addDoctor(program);
addSpoolCommands(program);
const playbook = addResourceCommands(program);
addAnalysisCommands(program, playbook);
addFleetCommands(program, playbook);
addTransferCommands(program);
addAccessCommands(program);
addUpkeepCommands(program, playbook);
addScopeCommands(program);
addMcp(program);
addCompletion(program);
addSuggestions(program, playbook);

addExamples(
  program,
  "playtrail setup                                  how to start recording",
  "playtrail status                                 is everything all right?",
  "playtrail why                                    why did the last run fail?",
  "playtrail playbook list --since 2d",
  "playtrail result list -b latest --status failed",
  "playtrail result show 3 --long",
  "playtrail playbook show latest:site.yml,environment=production,failed",
).addHelpText(
  "after",
  "\nExit codes: 0 done, 1 error, 2 wrong usage, 3 the watched run failed or `status` found trouble, 130 interrupted.",
);

// `| head` closes the pipe when it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") warn(`Cannot write the output: ${error.message}`);
  process.exit(error.code === "EPIPE" ? process.exitCode : EXIT.error);
});
process.stderr.on("error", () => {});

program.parseAsync().catch((error) => {
  if (!(error instanceof CommanderError))
    warn(loudness.debug && error instanceof Error ? `${error.stack}` : messageOf(error));
  const code = error instanceof CommanderError ? error.exitCode && EXIT.usage : EXIT.error;
  // What was written to a pipe must get out first.
  process.stdout.write("", () => process.stderr.write("", () => process.exit(code)));
});
