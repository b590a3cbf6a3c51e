import type { Command } from "commander";

/** What people type for the list of runs, from other tools' habits. */
const FOR_RUN_LIST = ["ls", "runs", "history"];

/** `playtrail list` is no command. Hidden ones catch such words, and name the command that was meant. */
export function addSuggestions(program: Command, playbook: Command): void {
  const taken = new Set(program.commands.map((command) => command.name()));
  for (const word of [...playbook.commands.map((command) => command.name()), ...FOR_RUN_LIST]) {
    if (taken.has(word)) continue;
    const meant = FOR_RUN_LIST.includes(word) ? "list" : word;
    program
      .command(word, { hidden: true })
      .helpOption(false)
      .allowUnknownOption()
      .allowExcessArguments()
      .action(() => program.error(`error: unknown command '${word}'\n(Did you mean \`playtrail playbook ${meant}\`?)`));
  }
}
