/** `playtrail spool`: the runs on this controller that have not reached their database. */
import { dirname } from "node:path";
import type { Command } from "commander";
import { addExamples } from "./arguments.ts";
import { counted, EXIT, note, warn } from "./log.ts";
import { addOutputOptions, type OutputOptions } from "./output/options.ts";
import { askTool } from "./recorder/tool.ts";

interface SpooledRun {
  run: string;
  /** A server's URL, or "local". */
  destination: string;
  state: "recording" | "waiting" | "rejected";
  error: string | null;
  folder: string;
}

const RUNS = "a run's UUID or its first characters, or the URL that runs wait for";

async function list(options: OutputOptions): Promise<void> {
  const { printList } = await import("./output/print.ts");
  const table = ["run", "playbook", "started", "destination", "state", "waiting_bytes", "error"];
  await printList(askTool<SpooledRun>("spool", "list"), { table, empty: "The spool is empty." }, options);
}

async function takeIn(spool: string): Promise<string[]> {
  const [{ openStore }, { takeInSpool }] = await Promise.all([
    import("../db/engine/open.ts"),
    import("../db/write/spool-intake.ts"),
  ]);
  // The setting `home` in ansible.cfg moves the local database too.
  process.env.PLAYTRAIL_HOME = dirname(spool);
  const store = await openStore();
  try {
    return (await takeInSpool(store)).problems;
  } finally {
    await store.close();
  }
}

async function flush(): Promise<void> {
  const runs = askTool<SpooledRun>("spool", "list").filter(({ state }) => state !== "rejected");
  const local = runs.filter(({ destination }) => destination === "local");
  const problems: string[] = [];
  for (const spool of new Set(local.map(({ folder }) => dirname(folder)))) problems.push(...(await takeIn(spool)));
  const sent = local.length < runs.length ? askTool<SpooledRun & { rejections: string[] }>("spool", "flush") : [];
  for (const { run, destination, folder, error, rejections } of sent) {
    if (error) problems.push(`Run ${run} has not reached ${destination}: ${error}.`);
    for (const why of rejections) warn(`In run ${run}, ${why}. It is kept in ${folder}/rejected.jsonl.`);
  }
  for (const problem of problems) warn(problem);
  if (problems.length) process.exitCode = EXIT.error;
  note(
    runs.length
      ? `Delivered ${Math.max(0, runs.length - problems.length)} of ${counted(runs.length, "run")}.`
      : "Nothing waits in the spool.",
  );
}

const chosen = (runs: string[], all?: boolean) => [...(all ? ["--all"] : []), ...runs];

function redirect(runs: string[], { to, all }: { to: string; all?: boolean }): void {
  const { length } = askTool("spool", "redirect", `--to=${to}`, ...chosen(runs, all));
  note(`Redirected ${counted(length, "run")}. \`playtrail spool flush\` delivers them.`);
}

function drop(runs: string[], { all }: { all?: boolean }): void {
  const { length } = askTool("spool", "drop", ...chosen(runs, all));
  note(`Dropped ${counted(length, "run")}.`);
}

export function addSpoolCommands(program: Command): void {
  const spool = program.command("spool").description("Runs on this controller that have not reached their database");
  addOutputOptions(spool.command("list").description("Show the runs that wait, and why")).action(list);
  spool.command("flush").description("Deliver each waiting run to the server that it was recorded for").action(flush);
  spool
    .command("redirect")
    .description("Give waiting runs another server, as after a mistyped url")
    .argument("[runs...]", RUNS)
    .requiredOption("--to <url>", 'the server, or "local" for the local database')
    .option("--all", "every run in the spool")
    .action(redirect);
  spool
    .command("drop")
    .description("Delete waiting runs for good")
    .argument("[runs...]", RUNS)
    .option("--all", "every run in the spool")
    .action(drop);
  addExamples(
    spool,
    "playtrail spool list",
    "PLAYTRAIL_TOKEN_FILE=~/.playtrail-token playtrail spool flush",
    "playtrail spool redirect https://playtrial.example.org --to https://playtrail.example.org",
  );
}
