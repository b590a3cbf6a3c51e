/** `playtrail retention`: which runs are deleted, and what that would delete now. */
import { type Command, Option } from "commander";
import type { RetentionAnswer } from "../../app/api/admin/retention.ts";
import { addExamples, wholeNumber } from "../arguments.ts";
import type { Client } from "../client.ts";
import { addConnectionOptions, type ConnectionOptions } from "../connection.ts";
import { counted, note } from "../log.ts";
import { localTime, oneLine } from "../output/text.ts";
import { placeOf, withAdmin } from "./client.ts";

function printDue({ due }: RetentionAnswer): void {
  for (const { id, path, started } of due) {
    console.log(oneLine(`Would delete playbook ${id} (${path}), started ${localTime(started)}`));
  }
}

function show(options: ConnectionOptions & { confirm?: boolean }): Promise<void> {
  const work = async (client: Client) => {
    const current = await client.get<RetentionAnswer>("admin/retention");
    console.log(current.description);
    if (current.source === "none") return;
    note(placeOf(client));
    if (options.confirm) {
      const { runs } = await client.send<{ runs: number }>("POST", "admin/retention/apply");
      console.log(`Deleted ${counted(runs, "run")}.`);
      return;
    }
    printDue(current);
    const runs = counted(current.due.length, "run");
    console.log(`Nothing was deleted. A server with these settings would now delete ${runs}.`);
  };
  return withAdmin(options, work, { quiet: true, onlyReads: !options.confirm });
}

export function addRetentionCommands(program: Command): void {
  const retention = program
    .command("retention")
    .description("say which runs are deleted, and list those that are due now")
    .addOption(new Option("--dry-run", "delete nothing, as without --confirm").conflicts("confirm"))
    .option("--confirm", "delete those runs");
  addConnectionOptions(retention).action(show);
  addExamples(
    retention,
    "PLAYTRAIL_KEEP_FOR=6mo playtrail retention --dry-run",
    "playtrail retention set --keep-for 6mo",
  );

  const set = retention
    .command("set")
    .description("store the limits for all servers on this database; those that are left out are lifted")
    .option("--keep-for <duration>", "delete older runs")
    .option("--keep-runs <count>", "keep this many of each playbook in each environment", wholeNumber(1))
    .option("--keep-failed-for <duration>", "keep failed and expired runs at least this long")
    .option("--confirm", "store them; without it, only list what they would delete");
  addConnectionOptions(set).action(() => {
    const options = set.optsWithGlobals();
    return withAdmin(options, async (client) => {
      const limits = { keep_for: options.keepFor, keep_runs: options.keepRuns, keep_failed_for: options.keepFailedFor };
      const answer = await client.send<RetentionAnswer>("PUT", "admin/retention", {
        ...limits,
        dry_run: !options.confirm,
      });
      const runs = counted(answer.due.length, "run");
      console.log(answer.description);
      if (options.confirm) return console.log(`That is stored. A running server deletes ${runs} within a minute.`);
      printDue(answer);
      console.log(`Nothing was changed. With --confirm this is stored, and a server deletes ${runs}.`);
    });
  });
}
