import type { Command } from "commander";
import { wholeNumber } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { note } from "../log.ts";
import { addOutputOptions } from "../output/options.ts";
import { time } from "../resources/columns.ts";
import { placeOf } from "./client.ts";
import { addGroupCommands } from "./groups.ts";
import { addNotificationCommands } from "./notifications.ts";
import { addTokenCommands } from "./tokens.ts";
import { addUserCommands } from "./users.ts";

export function addAccessCommands(program: Command): void {
  addTokenCommands(program.command("token").description("tokens for controllers, scripts and Prometheus"));
  addUserCommands(program.command("user").description("people who may log in"));
  addGroupCommands(program.command("group").description("roles for the groups of single sign-on"));
  addNotificationCommands(program.command("notification").description("rules for webhooks, Slack and mail"));

  const audit = program
    .command("audit")
    .description("list deletes, edits, scrubs, pins and changes to access, rules and retention, newest first")
    .option("--limit <count>", "how many entries", wholeNumber(1), 50);
  addConnectionOptions(addOutputOptions(audit)).action(async (options) => {
    const { results } = await withClient(options, (client) => {
      note(placeOf(client));
      return client.get<{ results: Record<string, unknown>[] }>("audit", { limit: options.limit });
    });
    const table = ["id", time("at"), "actor", "action", { name: "target", keep: "start" as const }];
    await (await import("../output/print.ts")).printList(results, { table, empty: "The audit log is empty." }, options);
  });
}
