/** Follows a run as it is recorded. */

import { setTimeout } from "node:timers/promises";
import type { ProgressStep } from "../../app/api/progress.ts";
import type { Detail, Item } from "../../app/api/resources/answers.ts";
import { UserError } from "../../db/model/errors.ts";
import { stepName } from "../../db/model/progress.ts";
import { durationOf } from "../../db/model/time/ara-time.ts";
import { MINUTE, SECOND } from "../../db/model/time/duration.ts";
import type { Client, Query } from "../client.ts";
import { narrowingOf } from "../latest.ts";
import { EXIT, exitOnSignals, note, progress } from "../log.ts";
import { print, terminalWidth } from "../output/print.ts";
import { localTime, oneLine, paint, safeText, shortDuration, toneOf } from "../output/text.ts";
import { clip } from "../output/width.ts";
import { caveatsOf } from "./show.ts";

type Run = Detail<"playbooks">;

const PAUSE = SECOND / 2;
const MAX_OUTAGE = 5 * MINUTE;

function lineOf({ id, outcome, host_name, duration, summary }: Item<"results">): string {
  const start = `${oneLine(host_name)}  ${shortDuration(durationOf(duration ?? "0"))}  result ${id}`;
  const word = `  ${paint(outcome.padEnd(11), toneOf(outcome))} `;
  if (!summary || outcome === "ok" || outcome === "skipped") return word + start;
  if (outcome === "changed") return word + clip(`${start}  ${oneLine(summary)}`, Math.max(20, terminalWidth() - 14));
  return `${word}${start}\n${safeText(summary).replace(/^/gm, "      ")}`;
}

function stepLine(step: ProgressStep): string {
  const failed = step.kind === "retry" || step.outcome === "failed";
  const what = `${step.host_name}  ${stepName(step)}${step.label ? ` (${step.label})` : ""}`;
  const line = oneLine(failed && step.summary ? `${what}: ${step.summary}` : what);
  const word = step.kind === "item" ? (step.outcome ?? "ok") : step.kind === "retry" ? "retrying" : "waiting";
  return `  ${paint(word.padEnd(11), toneOf(word))} ${clip(line, Math.max(20, terminalWidth() - 14))}`;
}

async function* stepsOf(client: Client, run: Run, after: number): AsyncGenerator<ProgressStep> {
  // An older server has neither the field nor the route.
  let more = run.pending.some((host) => host.progress);
  while (more) {
    const { results } = await client.get<{ results: ProgressStep[] }>(`playbooks/${run.id}/progress`, { after });
    yield* results;
    after = results.at(-1)?.id ?? after;
    more = results.length > 0;
  }
}

function conclude(run: Run): void {
  const counts = Object.entries(run.outcomes).flatMap(([outcome, count]) => (count ? `${outcome}=${count}` : []));
  if (run.error) print(`\n${safeText(run.error)}`);
  const outcome = paint(run.outcome === run.status ? run.status : `${run.status} (${run.outcome})`, toneOf(run.status));
  print(
    `\nPlaybook ${run.id} ${outcome} after ${shortDuration(durationOf(run.duration ?? "0"))}  ${counts.join("  ")}`.trimEnd(),
  );
  for (const caveat of caveatsOf(run)) note(caveat);
  if (run.status !== "completed") process.exitCode = EXIT.runFailed;
}

/** A narrowed "latest" says which kind of run to wait for. */
async function nextRun(client: Client, reference: string): Promise<number> {
  const { playbook, ...others } = narrowingOf(reference);
  const newest = async (filters: Query) =>
    (await client.page<Run>("playbooks", { ...filters, order: "-id", limit: 1 })).results[0];
  const last = await newest({});
  note("Waiting for a run to start.");
  for (;;) {
    const run = await newest({ ...others, name_or_relative_path: playbook });
    if (run && run.id > (last?.id ?? 0)) return run.id;
    await setTimeout(PAUSE);
    await client.refresh();
  }
}

export async function watch(client: Client, reference: string, { next }: { next?: boolean }): Promise<void> {
  exitOnSignals();
  const first = await client.get<Run>(
    `playbooks/${next ? await nextRun(client, reference) : await client.playbookId(reference)}`,
  );
  print(
    paint(oneLine(`Playbook ${first.id}: ${first.name ?? first.path}, started ${localTime(first.started)}`), "bold"),
  );

  let lastResult = 0;
  let lastStep = 0;
  let lastContact = Date.now();
  let task = 0;
  const printUnderTask = (row: { task: number; task_name: string }, line: string) => {
    if (row.task !== task) print(paint(oneLine(row.task_name), "bold"));
    task = row.task;
    print(line);
  };
  for (let lost = false; ; await setTimeout(PAUSE)) {
    try {
      await client.refresh();
      // The run is read first, so that no result is missed between its last results and its end.
      const run = await client.get<Run>(`playbooks/${first.id}`);
      for await (const result of client.results(run.id, lastResult)) {
        printUnderTask(result, lineOf(result));
        lastResult = result.id;
      }
      for await (const step of stepsOf(client, run, lastStep)) {
        printUnderTask(step, stepLine(step));
        lastStep = step.id;
      }
      if (run.status !== "running") return conclude(run);
      const [waiting] = run.pending;
      if (waiting)
        progress(oneLine(`${waiting.task_name}: waiting for ${run.pending.map((host) => host.host_name).join(", ")}`));
      lastContact = Date.now();
      lost = false;
    } catch (error) {
      // A server that restarts loses nothing of the run.
      if (!(error instanceof UserError) || error.status < 429 || Date.now() - lastContact > MAX_OUTAGE) throw error;
      if (!lost) note(`${error.message.replace(/\.?$/, ".")} Trying again.`);
      lost = true;
    }
  }
}
