/** The commands that move runs in and out: import, export and report. */
import { type Command, Option } from "commander";
import { addExamples, playbookReferences } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { addFlags, FLAGS } from "../resources/filters.ts";

function addImport(program: Command): void {
  const command = program
    .command("import")
    .summary("bring in runs from ARA, ansible-runner or an export")
    .description("Brings in runs, each whole or not at all. It can be interrupted, and a second import adds nothing.")
    .argument(
      "<source...>",
      "ARA's SQLite file, an ARA or Playtrail server's URL, an ansible-runner artifact folder, an export, or - for stdin",
    )
    .optionsGroup("For a source that is a URL:")
    .addOption(new Option("--source-username <name>", "a user of that server").env("ARA_API_USERNAME"))
    .addOption(new Option("--source-password <password>", "that user's password").env("ARA_API_PASSWORD"))
    .addOption(new Option("--source-token <token>", "a token of that Playtrail server").env("PLAYTRAIL_SOURCE_TOKEN"))
    .addOption(new Option("--source-ca <path>", "a certificate authority to trust").env("ARA_API_CA"))
    .addOption(new Option("--source-cert <path>", "a client certificate").env("ARA_API_CERT"))
    .addOption(new Option("--source-key <path>", "its private key").env("ARA_API_KEY"))
    .option("--source-insecure", "do not verify that server's certificate");
  addExamples(
    command,
    "playtrail import ~/.ara/server/ansible.sqlite",
    "playtrail import https://ara.example.org",
    "playtrail import project/artifacts",
    "playtrail import runs.jsonl.gz",
  );
  addConnectionOptions(command).action((sources, options) =>
    withClient({ ...options, createsDatabase: true }, async (client) =>
      (await import("./import.ts")).importSources(client, sources, options),
    ),
  );
}

function addExport(program: Command): void {
  const command = program
    .command("export")
    .description("write runs to one file, which `playtrail import` reads")
    .argument("[id...]", 'playbook ids, or "latest"; without any, all runs that match the filters', playbookReferences)
    .option("-o, --output <file>", "the file, compressed when its name ends in .gz; stdout without it")
    .addOption(new Option("--all", "all runs, as without ids and filters").hideHelp());
  const query = addFlags(command, FLAGS.playbook());
  addExamples(
    command,
    "playtrail export -o runs.jsonl.gz",
    "playtrail export 12 latest -o two.jsonl",
    "playtrail export --since 30d --label prod | ssh other playtrail import -",
  );
  addConnectionOptions(command).action((references, options) =>
    withClient(options, async (client) =>
      (await import("./export.ts")).exportRuns(client, references, query(), options.output),
    ),
  );
}

function addReport(program: Command): void {
  const command = program
    .command("report")
    .description("write a report of runs as one file: a page that needs no server, JUnit XML or Markdown")
    .argument("<id...>", 'playbook ids, or "latest"', playbookReferences)
    .option("-o, --output <file>", "the file; stdout without it")
    .addOption(
      new Option("-f, --format <format>", "by default what the file's name ends in, or else html").choices([
        "html",
        "junit",
        "markdown",
      ]),
    );
  addExamples(
    command,
    "playtrail report latest -o report.html",
    "playtrail report 12 13 --format junit -o ansible.xml",
    'playtrail report latest --format markdown >> "$GITHUB_STEP_SUMMARY"',
  );
  addConnectionOptions(command).action((references, options) =>
    withClient(options, async (client) => (await import("../report/write.ts")).report(client, references, options)),
  );
}

export function addTransferCommands(program: Command): void {
  for (const add of [addImport, addExport, addReport]) add(program);
}
