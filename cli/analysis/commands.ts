import { Argument, type Command } from "commander";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import { addExamples, moment, playbookReference, wholeNumber } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { addOutputOptions } from "../output/options.ts";

const withOptions = (command: Command) => addConnectionOptions(addOutputOptions(command));

export function addAnalysisCommands(program: Command, playbook: Command): void {
  const search = program
    .command("search")
    .description("search results, errors, diffs, names and facts, newest first")
    .argument("<text...>", 'words, "phrases" and host: status: action: role: tag: label: playbook: since: until: fact:')
    .option("--limit <count>", "how many hits", wholeNumber(1), 50);
  withOptions(search).action(async (words: string[], options) => {
    const { searchCommand } = await import("./search.ts");
    await withClient(options, (client) => searchCommand(client, words.join(" "), options));
  });
  addExamples(
    search,
    "playtrail search /etc/nginx/nginx.conf",
    `playtrail search '"Permission denied"' status:failed since:7d`,
    "playtrail search fact:ansible_distribution=Debian",
    "playtrail search -- --force",
  );

  const insights = program
    .command("insights")
    .description("find what keeps failing, flakes, never settles, got slow or leaks")
    .addArgument(new Argument("<kind>").choices(INSIGHT_KINDS))
    .option("--since <time>", 'runs from then on, or "all"; the default is 30d', (text) =>
      text === "all" ? text : moment(text),
    )
    .option("--until <time>", "runs up to then", moment)
    .option(
      "-b, --playbook <playbook>",
      'all runs of one playbook: a run\'s id, "latest", or a part of its path or name',
    )
    .option("--label <name>", "runs with this label")
    .option("--silent-after <duration>", "for hosts: how long without a run is too long; the default is 7d")
    .option("--limit <count>", "how many rows of each sort", wholeNumber(1), 20)
    .option("--long", "wrap text in place of cutting it");
  withOptions(insights).action(async (kind, options) => {
    const { insightsCommand } = await import("./insights.ts");
    await withClient(options, (client) => insightsCommand(client, kind, options));
  });
  addExamples(insights, "playtrail insights failures --since 7d", "playtrail insights slow -b site.yml");

  const diff = playbook
    .command("diff")
    .description("compare two runs, or one with the last good run of its playbook")
    .argument("<a>", 'the earlier run: an id or "latest"', playbookReference)
    .argument("[b]", "the later run", playbookReference);
  withOptions(diff).action(async (first: string, second: string | undefined, options) => {
    const { diffCommand } = await import("./diff.ts");
    await withClient(options, (client) => diffCommand(client, second ? [first, second] : [undefined, first], options));
  });
  addExamples(diff, "playtrail playbook diff 12 15", "playtrail playbook diff latest");
}
