/** `playtrail notification`: the rules that say who hears of what. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { RuleAnswer } from "../../app/api/admin/notifications.ts";
import { DESTINATION_KINDS, EVENT_NAMES } from "../../db/model/notifications.ts";
import { addExamples, collect } from "../arguments.ts";
import type { Client } from "../client.ts";
import { addConnectionOptions } from "../connection.ts";
import { note } from "../log.ts";
import { addOutputOptions } from "../output/options.ts";
import { time } from "../resources/columns.ts";
import { listed, named, withAdmin } from "./client.ts";
import { readSecret } from "./database.ts";
import { nameList, projectChecker } from "./grants.ts";

const loadPrint = () => import("../output/print.ts");

function eventList(text: string, earlier?: string[]): string[] {
  const events = collect(text, earlier);
  if (events.every((event) => EVENT_NAMES.some((known) => known === event))) return events;
  throw new InvalidArgumentError(`The events are ${EVENT_NAMES.join(", ")}.`);
}

function addRuleOptions(command: Command): Command {
  const destination = (flags: string, description: string, kind: string) =>
    new Option(flags, description).conflicts(DESTINATION_KINDS.filter((other) => other !== kind));
  return command
    .addOption(destination("--webhook", "send signed JSON; the URL comes from a prompt or from stdin", "webhook"))
    .addOption(destination("--slack", "send to Slack; the webhook's URL comes from a prompt or from stdin", "slack"))
    .addOption(destination("--mail <address>", "send mail; may be repeated", "mail").argParser(collect))
    .option("--event <names>", `only these of ${EVENT_NAMES.join(", ")}`, eventList)
    .option("--project <name>", "only runs of this project; may be repeated", nameList)
    .option("--environment <name>", "only runs in this environment; may be repeated", nameList)
    .option("--label <name>", "only runs with this label; may be repeated", nameList)
    .option("--repeat-after <duration>", "for this long, repeats are only counted: 4h, or 0 to send each")
    .option("--group-wait <duration>", "how long a message waits for more ansible-pull machines: 30s");
}

async function fieldsFrom(command: Command) {
  const options = command.opts();
  const kind = DESTINATION_KINDS.find((known) => options[known]);
  const any = (name: string) => options[name] ?? (options.any?.includes(name) ? [] : undefined);
  return {
    destination: kind && (kind === "mail" ? { kind, to: options.mail } : { kind, url: await readSecret("The URL") }),
    events: options.event,
    projects: any("project"),
    environments: any("environment"),
    labels: any("label"),
    repeat_after: options.repeatAfter,
    group_wait: options.groupWait,
  };
}

function report({ name, signing_secret }: RuleAnswer): void {
  if (signing_secret) {
    console.log(signing_secret);
    note("That secret signs the calls. It cannot be shown again.");
  }
  note(`The rule ${name} is saved. \`playtrail notification test\` sends a test.`);
}

function lastOutcome({ deliveries }: RuleAnswer): string {
  const last = deliveries.find(({ attempts }) => attempts > 0);
  return last ? [last.state, last.error].filter(Boolean).join(": ") : "";
}

export function addNotificationCommands(group: Command): void {
  const command = (name: string, description: string) =>
    group.command(name).description(description).argument("<rule>");
  const find = (client: Client, name: string) => named<RuleAnswer>(client, "notifications", "rule", name);

  const add = addRuleOptions(command("add", "add a rule; its destination is never shown again"));
  addConnectionOptions(add).action(async (name: string, options) => {
    const body = { name, ...(await fieldsFrom(add)) };
    if (!body.destination) add.error("error: give --webhook, --slack or --mail");
    await withAdmin(options, async (client) => {
      const check = await projectChecker(client, body.projects ?? []);
      const rule = await client.send<RuleAnswer>("POST", "admin/notifications", body);
      report(rule);
      check(rule.projects);
    });
  });
  addExamples(
    add,
    "playtrail notification add shop-chat --slack --project shop --environment production",
    "playtrail notification add security --mail security@example.org --event exposed",
  );

  const set = addRuleOptions(command("set", "change the given parts of a rule")).addOption(
    new Option("--any <filter...>", "drop this filter").choices(["project", "environment", "label"]),
  );
  addConnectionOptions(set).action((name: string, options) =>
    withAdmin(options, async (client) => {
      const { id } = await find(client, name);
      const body = await fieldsFrom(set);
      const check = await projectChecker(client, body.projects ?? []);
      const rule = await client.send<RuleAnswer>("PATCH", `admin/notifications/${id}`, body);
      report(rule);
      check(rule.projects);
    }),
  );

  addConnectionOptions(command("remove", "remove a rule")).action((name: string, options) =>
    withAdmin(options, async (client) => {
      await client.send("DELETE", `admin/notifications/${(await find(client, name)).id}`);
      note(`The rule ${name} is removed.`);
    }),
  );

  addConnectionOptions(command("test", "send a test message now")).action((name: string, options) =>
    withAdmin(options, async (client) => {
      await client.send("POST", `admin/notifications/${(await find(client, name)).id}/test`);
      note("The test was delivered.");
    }),
  );

  const list = addOutputOptions(group.command("list").description("list the rules"));
  addConnectionOptions(list).action(async (options) => {
    const rules = await withAdmin(options, (client) => listed<RuleAnswer>(client, "notifications"), {
      onlyReads: true,
    });
    const rows = rules.map(({ deliveries, ...rule }) => ({ ...rule, last: lastOutcome({ ...rule, deliveries }) }));
    const table = ["name", "kind", "events", "projects", "environments", "labels", "last"];
    await (await loadPrint()).printList(rows, { table, empty: "There are no rules." }, options);
  });

  const log = addOutputOptions(command("log", "list a rule's last deliveries and errors, newest first"));
  addConnectionOptions(log).action(async (name: string, options) => {
    const { deliveries } = await withAdmin(options, (client) => find(client, name), { onlyReads: true });
    const table = [
      time("created"),
      "event",
      "playbook_id",
      "count",
      "state",
      "attempts",
      "error",
      time("next_attempt", 1),
    ];
    await (await loadPrint()).printList(deliveries, { table, empty: "The rule has sent nothing yet." }, options);
  });
}
