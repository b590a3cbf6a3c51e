/** `playtrail spool`: the runs on this controller that have not reached their database. */
import type { Command } from "commander";
import { addExamples } from "./arguments.ts";
import { counted, EXIT, note, warn } from "./log.ts";
import { addOutputOptions, type OutputOptions } from "./output/options.ts";
import { readAnsibleConfig } from "./recorder/ansible-config.ts";
import { callbackHome, deliver, LOCAL, spooledRuns } from "./recorder/spooled.ts";

async function list(options: OutputOptions): Promise<void> {
  const { printList } = await import("./output/print.ts");
  const table = ["run", "playbook", "started", "destination", "state", "waiting_bytes", "error"];
  await printList(spooledRuns(readAnsibleConfig()), { table, empty: "The spool is empty." }, options);
}

async function takeIn(home: string): Promise<string[]> {
  const [{ openStore }, { takeInSpool }] = await Promise.all([import("../db/open.ts"), import("../db/spool.ts")]);
  process.env.PLAYTRAIL_HOME = home;
  const store = await openStore();
  try {
    return (await takeInSpool(store)).problems;
  } finally {
    await store.close();
  }
}

async function flush(): Promise<void> {
  const config = readAnsibleConfig();
  const runs = spooledRuns(config).filter(({ state }) => state !== "rejected");
  const remote = runs.filter(({ destination }) => destination !== LOCAL);
  const problems = remote.length < runs.length ? await takeIn(callbackHome(config)) : [];
  for (const { run, error, rejections } of deliver(remote, config)) {
    const { destination, folder } = remote.find((spooled) => spooled.run === run) ?? {};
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

export function addSpoolCommands(program: Command): void {
  const spool = program.command("spool").description("Runs on this controller that have not reached their database");
  addOutputOptions(spool.command("list").description("Show the runs that wait, and why")).action(list);
  spool.command("flush").description("Deliver each waiting run to the server that it was recorded for").action(flush);
  addExamples(spool, "playtrail spool list", "PLAYTRAIL_TOKEN_FILE=~/.playtrail-token playtrail spool flush");
}
