/** The commands of `ara`: list, show, delete and metrics for each resource, prune and expire. */
import { type Command, Option } from "commander";
import { addExamples, amount, idOrName, playbookReference, wholeNumber } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { addOutputOptions } from "../output/options.ts";
import { addFilters, FLAGS, NOUNS, type Noun } from "./filters.ts";

const ABOUT: Record<Noun, string> = {
  playbook: "runs of playbooks",
  play: "the plays of runs",
  task: "the tasks of runs",
  host: "the hosts of runs, with their recaps and facts",
  result: "what a task did on a host",
  record: "the keys and values that playbooks recorded",
};

const LIST_EXAMPLES: Record<Noun, string[]> = {
  playbook: ["", "--status failed --since 2d", "--label deploy -f value -c id"],
  play: ["-b latest"],
  task: ["-b latest --status failed", "-b 12 --order -duration --limit 10"],
  host: ["--latest --with-failed", "-b latest -f csv"],
  result: ["-b latest --status failed", "--task 'Restart nginx'", "--host web1 --changed --since yesterday"],
  record: ["-b latest", "--key version --resolve"],
};

const AGGREGATES = {
  playbook: ["path", "name", "ansible_version", "controller"],
  task: ["action", "name", "path"],
  host: ["name"],
};

const newestFirst = (noun: Noun) => (noun === "host" || noun === "record" ? "-updated" : "-started");
const idOf = (noun: Noun) => (noun === "playbook" ? playbookReference : (text: string) => String(wholeNumber(0)(text)));
const idAbout = (noun: Noun) =>
  `the ${noun}'s id${noun === "playbook" ? ', "latest", or such as latest:site.yml,failed' : ""}`;

function addList(group: Command, noun: Noun): void {
  const command = group
    .command("list")
    .description(`list ${noun}s, the newest first`)
    .option("--long", "show more columns, and cut no text");
  if (noun !== "playbook")
    command.option("--resolve", "write names beside ids in every format (PLAYTRAIL_CLI_RESOLVE)");
  if (noun === "host") command.option("--latest", "only each host's latest run");
  const query = addFilters(command, FLAGS[noun](), { order: newestFirst(noun), limit: 50 });
  addExamples(command, ...LIST_EXAMPLES[noun].map((flags) => `playtrail ${noun} list ${flags}`.trim()));
  addConnectionOptions(addOutputOptions(command)).action((options) =>
    withClient(options, async (client) => (await import("./list.ts")).list(client, noun, query(), options)),
  );
}

function addShow(group: Command, noun: Noun): void {
  const command = group
    .command("show")
    .description(`show one ${noun}`)
    .argument(
      "<id>",
      noun === "host" ? "the host's id, or its name for its latest run" : idAbout(noun),
      noun === "host" ? idOrName : idOf(noun),
    )
    .option("--long", "show all that was recorded of it");
  if (noun === "host") command.option("--with-facts", "show its facts too");
  if (noun === "result") command.option("--with-content", "show its content too");
  addExamples(
    command,
    `playtrail ${noun} show ${noun === "playbook" ? "latest" : 3} --long`,
    `playtrail ${noun} show 3 -f json`,
  );
  addConnectionOptions(addOutputOptions(command, "one")).action((id, options) =>
    withClient(options, async (client) => (await import("./show.ts")).show(client, noun, String(id), options)),
  );
}

function addDelete(group: Command, noun: Noun): void {
  const parse = (text: string, earlier: string[] = []) => [...earlier, idOf(noun)(text)];
  const command = group
    .command("delete")
    .description(`delete ${noun}s, with what belongs to them`)
    .argument("<id...>", idAbout(noun), parse);
  addConnectionOptions(addExamples(command, `playtrail ${noun} delete 3`)).action((ids, options) =>
    withClient(options, async (client) => (await import("./change.ts")).remove(client, noun, ids)),
  );
}

function addMetrics(group: Command, noun: keyof typeof AGGREGATES): void {
  const choices = AGGREGATES[noun];
  const command = group
    .command("metrics")
    .description(`add up the counts${noun === "host" ? "" : " and durations"} of recent ${noun}s`)
    .addOption(
      new Option("--aggregate <field>", "the field to group by")
        .choices(choices)
        .default(choices[0])
        .hideHelp(noun === "host"),
    )
    .option("--long", "show more columns, and cut no text");
  const query = addFilters(command, FLAGS[noun](), { order: newestFirst(noun), limit: 1000 });
  addExamples(
    command,
    `playtrail ${noun} metrics --since 30d --sort-column ${noun === "host" ? "changed" : "duration_total"} --sort-descending`,
  );
  addConnectionOptions(addOutputOptions(command)).action((options) =>
    withClient(options, async (client) => (await import("./metrics.ts")).metrics(client, noun, query(), options)),
  );
}

function addPrune(group: Command): void {
  const command = group
    .command("prune")
    .description("delete old playbooks, except those that are pinned")
    .option("--days <count>", "those that started this many days ago or earlier", amount, 31)
    .option("--confirm", "delete them; without it they are only listed");
  const flags = FLAGS.playbook().filter(({ option }) => !["pinned", "until"].includes(option.name()));
  const query = addFilters(command, flags, { order: "started", limit: 200 });
  addExamples(command, "playtrail playbook prune --days 90", "playtrail playbook prune --days 7 --label ci --confirm");
  addConnectionOptions(command).action((options) =>
    withClient(options, async (client) => (await import("./change.ts")).prune(client, query(), options)),
  );
}

function addWatch(group: Command): void {
  const command = group
    .command("watch")
    .description("follow a run until it ends; exits with 3 if it fails")
    .argument("[id]", idAbout("playbook"), playbookReference, "latest")
    .option("--next", "wait for a new run to start, and follow that");
  addExamples(command, "playtrail playbook watch", "playtrail playbook watch 12 && ./smoke-test");
  addConnectionOptions(command).action((id, options) =>
    withClient(options, async (client) => (await import("./watch.ts")).watch(client, id, options)),
  );
}

function addExpire(program: Command): void {
  const command = program
    .command("expire")
    .description("mark playbooks, plays and tasks that still count as running as expired")
    .option("--hours <count>", "those not updated for this many hours", amount, 24)
    .option("--confirm", "expire them; without it they are only listed");
  const query = addFilters(command, [], { order: "started", limit: 200 });
  addConnectionOptions(addExamples(command, "playtrail expire --hours 6 --confirm")).action((options) =>
    withClient(options, async (client) => (await import("./change.ts")).expire(client, query(), options)),
  );
}

/** Returns the `playbook` group, for the other commands that belong in it. */
export function addResourceCommands(program: Command): Command {
  const groups = Object.fromEntries(
    NOUNS.map((noun) => [noun, program.command(noun).description(ABOUT[noun])]),
  ) as Record<Noun, Command>;
  for (const noun of NOUNS) {
    for (const add of [addList, addShow, addDelete]) add(groups[noun], noun);
    if (noun === "playbook" || noun === "task" || noun === "host") addMetrics(groups[noun], noun);
  }
  addWatch(groups.playbook);
  addPrune(groups.playbook);
  addExpire(program);
  return groups.playbook;
}
