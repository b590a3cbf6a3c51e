import { type Command, Option } from "commander";
import { CHANGE_KINDS } from "../../db/model/fleet/change-kinds.ts";
import { addExamples, collect, moment, playbookOrName, playbookReference, wholeNumber } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { addOutputOptions } from "../output/options.ts";
import { addFlags, type Flag, scopeFlags } from "../resources/filters.ts";

const withOptions = (command: Command) =>
  addConnectionOptions(addOutputOptions(command.option("--long", "wrap text in place of cutting it")));

const flag = (flags: string, about: string): Flag => ({ option: new Option(flags, about) });
const hostFlag = () => flag("--host <names>", "whole host names, with commas between them; * stands for anything");

function addStatus(program: Command): void {
  const status = program
    .command("status")
    .description("show the state of each playbook in each environment; exit with 3 if any is failed or overdue")
    .option(
      "-b, --playbook <playbook>",
      "a run's id, \"latest\", or a part of a playbook's path or name",
      playbookOrName,
    )
    .option("--trouble", "only what is failed or overdue");
  const scope = addFlags(status, scopeFlags());
  withOptions(status).action(async (options) => {
    const { statusCommand } = await import("./status.ts");
    await withClient(options, (client) => statusCommand(client, scope(), options));
  });
  addExamples(status, "playtrail status", "playtrail status --environment production --trouble");
}

function addSchedule(playbook: Command): void {
  const schedule = playbook
    .command("schedule")
    .description("say when a playbook is due in its environment, in place of its learned rhythm")
    .argument("<id>", 'any of its runs: an id or "latest"', playbookReference)
    .argument("<when>", 'a cron expression; "never" to expect no runs; or "learned" to go by its rhythm again')
    .option("--timezone <zone>", "the time zone of the expression", "UTC")
    .option("--grace <duration>", "how late a run may be; the default is 15m");
  addConnectionOptions(schedule).action(async (reference: string, when: string, options) => {
    const { scheduleCommand } = await import("./status.ts");
    await withClient(options, (client) => scheduleCommand(client, reference, when, options));
  });
  addExamples(schedule, "playtrail playbook schedule 12 '30 2 * * 1-5' --timezone Europe/Berlin");
}

function addFacts(program: Command): void {
  const facts = program
    .command("facts")
    .description("list hosts by their latest facts")
    .argument("[facts...]", "facts to show, such as kernel, and conditions, such as 'packages.openssl<3.0.13'")
    .addOption(
      new Option("-w, --where <condition>", "FACT, !FACT, or a fact, one of = != < <= > >=, and a value").argParser(
        (condition, earlier: string[] = []) => [...earlier, condition],
      ),
    )
    .option("--count <fact>", "count the hosts by this fact's values")
    .option("--order <fact>", 'a fact, host, environment or gathered, with "-" before it to descend')
    .option("--limit <count>", "the most hosts to show; the default is all", wholeNumber(1));
  const filters = addFlags(facts, [...scopeFlags(), hostFlag(), flag("--retired", "take in retired hosts too")]);
  withOptions(facts).action(async (words: string[], options) => {
    const { factsCommand } = await import("./facts.ts");
    await withClient(options, (client) => factsCommand(client, words, filters(), options));
  });
  addExamples(
    facts,
    "playtrail facts distribution kernel memtotal_mb --order -memtotal_mb",
    "playtrail facts --environment production 'packages.openssl<3.0.13'",
    "playtrail facts --count distribution_version",
  );
}

function addChanges(program: Command): void {
  const changes = program
    .command("changes")
    .description("list what runs changed on hosts, newest first, without check runs")
    .option(
      "-b, --playbook <playbook>",
      "a run's id, \"latest\", or a part of a playbook's path or name",
      playbookOrName,
    )
    .option("--diff", "print each change with its diff, which is the default with --path")
    .option("--no-diff", "print a table")
    .option("--limit <count>", "how many changes", wholeNumber(1), 50);
  const filters = addFlags(changes, [
    hostFlag(),
    flag("--path <path>", "a file, or a folder with all in it"),
    flag("--package <name>", "a package"),
    flag("--service <name>", "a service"),
    flag("--account <name>", "a user account on the host"),
    { option: new Option("--kind <kind>", `${CHANGE_KINDS.join(", ")}; may be repeated`).argParser(collect) },
    flag("--user <name>", "part of the name of the person who started the run"),
    flag("--commit <hash>", "part of the commit"),
    { option: new Option("--since <time>", "at or after this time: 2d, yesterday, 2026-03-31").argParser(moment) },
    { option: new Option("--until <time>", "at or before this time").argParser(moment) },
    ...scopeFlags(),
  ]);
  withOptions(changes).action(async (options) => {
    const { changesCommand } = await import("./changes.ts");
    await withClient(options, (client) => changesCommand(client, filters(), options));
  });
  addExamples(
    changes,
    "playtrail changes --host web1 --path /etc/nginx/nginx.conf",
    "playtrail changes --package 'libssl*' --since 7d",
  );
}

export function addFleetCommands(program: Command, playbook: Command): void {
  addStatus(program);
  addFacts(program);
  addChanges(program);
  addSchedule(playbook);
}
