import type { Command } from "commander";
import { UserError } from "../../db/model/errors.ts";
import { expandPath } from "../../db/settings.ts";
import { addExamples, playbookReference } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { counted, note, warn } from "../log.ts";
import { actor, readSecret, withDatabase } from "./database.ts";

const RUNS_NAMED = 50;

async function scrubCommand({ confirm = false }: { confirm?: boolean }): Promise<void> {
  const [{ scrub }, { takeInSpool }] = await Promise.all([
    import("../../db/scrub/index.ts"),
    import("../../db/spool.ts"),
  ]);
  const secret = await readSecret("The value to remove");
  const { rows, playbooks, address } = await withDatabase(async (store) => {
    for (const problem of (await takeInSpool(store)).problems) warn(problem);
    return { ...(await scrub(store, actor(), secret, confirm)), address: store.driver.address };
  });
  const places = Object.entries(rows).map(([table, count]) => counted(count, table.replace(/s$/, "")));
  if (!places.length) return console.log(`The value is not in the history in ${address}.`);
  const more = playbooks.length > RUNS_NAMED ? ` and ${playbooks.length - RUNS_NAMED} more` : "";
  console.log(`${confirm ? "Removed the value from" : "The value is in"} ${places.join(", ")}.`);
  if (playbooks.length) console.log(`Runs: ${playbooks.slice(0, RUNS_NAMED).join(", ")}${more}`);
  console.log(
    confirm
      ? "Backups, exports and spools that were made before still hold it. Change the secret itself too."
      : "Nothing was changed. Run it again with --confirm to remove the value.",
  );
}

async function backupCommand(file: string): Promise<void> {
  const source = (await import("../../db/open.ts")).databaseSetting();
  if (source.includes("://"))
    throw new UserError("`backup` copies SQLite. For Postgres use pg_dump, or `playtrail export`.");
  (await import("../../db/engine/backup.ts")).backUpSqlite(expandPath(source), expandPath(file));
  note(
    `Backed up to ${file}. To restore, stop the server and put this file in place of the database and its -wal and -shm files.`,
  );
}

export function addUpkeepCommands(program: Command, playbook: Command): void {
  const scrub = program
    .command("scrub")
    .description("remove a leaked value, read from a hidden prompt or stdin, from the stored history")
    .option("--confirm", "change the history; without it, only report")
    .action(scrubCommand);
  addExamples(scrub, "playtrail scrub", "playtrail scrub --confirm < leaked.txt");

  program
    .command("backup")
    .description("make a consistent copy of a live SQLite database")
    .argument("<file>")
    .action(backupCommand);

  const pins = [
    ["pin", "PUT", "keep a run from retention and pruning"],
    ["unpin", "DELETE", "let retention and pruning delete a run again"],
  ] as const;
  for (const [name, method, description] of pins) {
    const command = playbook
      .command(name)
      .description(description)
      .argument("<id>", 'its id, or "latest"', playbookReference);
    addConnectionOptions(command).action((reference: string, options) =>
      withClient(options, async (client) => {
        const id = await client.playbookId(reference);
        await client.send(method, `playbooks/${id}/pin`);
        note(`Playbook ${id} is ${name}ned.`);
      }),
    );
  }
}
