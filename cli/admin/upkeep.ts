import type { Command } from "commander";
import { UserError } from "../../db/model/errors.ts";
import { expandPath, secretSetting } from "../../db/model/settings.ts";
import { addExamples, playbookReference } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { counted, note, warn } from "../log.ts";
import { actor, readDatabase, readSecret, requireDatabase, withDatabase } from "./database.ts";
import { addRetentionCommands } from "./retention.ts";

const RUNS_NAMED = 50;

async function scrubCommand({ confirm = false }: { confirm?: boolean }): Promise<void> {
  const [{ scrub }, { takeInSpool }] = await Promise.all([
    import("../../db/write/scrub/index.ts"),
    import("../../db/write/spool-intake.ts"),
  ]);
  await requireDatabase();
  const { rows, playbooks, purged, address } = await withDatabase(async (store) => {
    const secret = await readSecret("The value to remove");
    for (const problem of (await takeInSpool(store)).problems) warn(problem);
    return { ...(await scrub(store, actor(), secret, confirm)), address: store.driver.address };
  });
  const places = Object.entries(rows).map(([table, count]) => counted(count, table.replace(/s$/, "")));
  const more = playbooks.length > RUNS_NAMED ? ` and ${playbooks.length - RUNS_NAMED} more` : "";
  if (!places.length) console.log(`The value is not in the history in ${address}.`);
  else console.log(`${confirm ? "Removed the value from" : "The value is in"} ${places.join(", ")} in ${address}.`);
  if (playbooks.length) console.log(`Runs: ${playbooks.slice(0, RUNS_NAMED).join(", ")}${more}`);
  if (purged) console.log(`${purged.elsewhere} Change the secret itself too.`);
  else if (places.length) console.log("Nothing was changed. Run it again with --confirm to remove the value.");
  if (purged?.leftovers.length) {
    throw new UserError(
      `The value may still be in the database's files. ${purged.leftovers.join(" ")} Then scrub again.`,
    );
  }
}

async function backupCommand(file: string): Promise<void> {
  const { databaseSetting, sqlitePathOf } = await import("../../db/engine/open.ts");
  const source = sqlitePathOf(databaseSetting());
  if (!source) throw new UserError("`backup` copies SQLite. For Postgres use pg_dump, or `playtrail export`.");
  // Only then, because opening would migrate the database, and a backup is often made to guard against that.
  if (secretSetting("URL")) await readDatabase(async () => {});
  (await import("../../db/engine/sqlite/backup.ts")).backUpSqlite(source, expandPath(file));
  note(`Backed up ${source} to ${file}.`);
  note("To restore, stop the server, remove the database with its -wal and -shm files, and put the copy in its place.");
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

  addRetentionCommands(program);

  const move = program
    .command("move")
    .description("move all of a SQLite database to an empty Postgres one: runs, users, tokens and the audit log")
    .argument("[postgres]", "its URL; without it, that is read from a hidden prompt or stdin")
    .option("--undo", "let the SQLite database take writes again")
    .action(async (location: string | undefined, options) => {
      const command = await import("./move.ts");
      await (options.undo ? command.undo() : command.move(location));
    });
  addExamples(move, "playtrail move postgres://playtrail@db.example.org/playtrail");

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
