import { Argument, type Command } from "commander";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import { QUALIFIERS } from "../../db/model/search/query.ts";
import { addExamples, moment, playbookOrName, playbookReference, wholeNumber } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { addOutputOptions } from "../output/options.ts";
import { addFlags, scopeFlags } from "../resources/filters.ts";

const withOptions = (command: Command) => addConnectionOptions(addOutputOptions(command));

export function addAnalysisCommands(program: Command, playbook: Command): void {
  const why = program
    .command("why")
    .description("say why a run failed: its errors and their likely causes")
    .argument("[run]", 'an id or "latest"; the default is the latest run that failed', playbookReference)
    .option("--limit <count>", "how many errors, up to 50", wholeNumber(1), 10)
    .option("--long", "show every cause, with its whole diff and its values");
  const whyScope = addFlags(why, scopeFlags());
  withOptions(why).action(async (run: string | undefined, options) => {
    const { whyCommand } = await import("./why.ts");
    await withClient(options, (client) => whyCommand(client, run, whyScope(), options));
  });
  addExamples(why, "playtrail why", "playtrail why 12 --long", "playtrail why --environment production");

  const search = program
    .command("search")
    .description("search results, errors, diffs, names and facts, newest first")
    .argument("<text...>", `words, "phrases" and ${QUALIFIERS.map((name) => `${name}:`).join(" ")}`)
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
    .addArgument(new Argument("[kind]", "without it, a summary of all kinds").choices(INSIGHT_KINDS))
    .option("--since <time>", 'runs from then on, or "all"; the default is 30d', (text) =>
      text === "all" ? text : moment(text),
    )
    .option("--until <time>", "runs up to then", moment)
    .option(
      "-b, --playbook <playbook>",
      'all runs of one playbook: a run\'s id, "latest", or a part of its path or name',
      playbookOrName,
    )
    .option("--silent-after <duration>", "for hosts: how long without a run is too long; the default is 7d")
    .option("--limit <count>", "how many rows of each sort", wholeNumber(1), 20)
    .option("--long", "wrap text in place of cutting it");
  const scope = addFlags(insights, scopeFlags());
  withOptions(insights).action(async (kind, options) => {
    const { insightsCommand } = await import("./insights.ts");
    await withClient(options, (client) => insightsCommand(client, kind, scope(), options));
  });
  addExamples(
    insights,
    "playtrail insights",
    "playtrail insights failures --since 7d",
    "playtrail insights slow -b site.yml",
  );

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
