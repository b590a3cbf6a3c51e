/** Follows a run as it is recorded. */
import { setTimeout } from "node:timers/promises";
import type { Detail, Item } from "../../app/api/ara/answers.ts";
import { durationOf } from "../../db/model/ara-time.ts";
import { MINUTE, SECOND } from "../../db/model/duration.ts";
import { UserError } from "../../db/model/errors.ts";
import type { Client } from "../client.ts";
import { EXIT, exitOnSignals, note, progress } from "../log.ts";
import { print, terminalWidth } from "../output/print.ts";
import { localTime, oneLine, paint, safeText, shortDuration, toneOf } from "../output/text.ts";
import { clip } from "../output/width.ts";

type Run = Detail<"playbooks">;

const PAUSE = SECOND / 2;
const LONGEST_OUTAGE = 5 * MINUTE;

function lineOf({ outcome, host_name, duration, summary }: Item<"results">): string {
  const start = `${oneLine(host_name)}  ${shortDuration(durationOf(duration ?? "0"))}`;
  const word = `  ${paint(outcome.padEnd(11), toneOf(outcome))} `;
  if (!summary || outcome === "ok" || outcome === "skipped") return word + start;
  if (outcome === "changed") return word + clip(`${start}  ${oneLine(summary)}`, Math.max(20, terminalWidth() - 14));
  return `${word}${start}\n${safeText(summary).replace(/^/gm, "      ")}`;
}

function conclude(run: Run): void {
  const counts = Object.entries(run.outcomes).flatMap(([outcome, count]) => (count ? `${outcome}=${count}` : []));
  if (run.error) print(`\n${safeText(run.error)}`);
  const outcome = paint(run.outcome === run.status ? run.status : `${run.status} (${run.outcome})`, toneOf(run.status));
  print(
    `\nPlaybook ${run.id} ${outcome} after ${shortDuration(durationOf(run.duration ?? "0"))}  ${counts.join("  ")}`.trimEnd(),
  );
  if (run.status !== "completed") process.exitCode = EXIT.runFailed;
}

async function nextRun(client: Client): Promise<number> {
  const newest = async () => (await client.page<Run>("playbooks", { order: "-id", limit: 1 })).results[0];
  const last = await newest();
  note("Waiting for a run to start.");
  for (;;) {
    const run = await newest();
    if (run && run.id > (last?.id ?? 0)) return run.id;
    await setTimeout(PAUSE);
    await client.refresh();
  }
}

export async function watch(client: Client, reference: string, { next }: { next?: boolean }): Promise<void> {
  exitOnSignals();
  const first = await client.get<Run>(`playbooks/${next ? await nextRun(client) : reference}`);
  print(
    paint(oneLine(`Playbook ${first.id}: ${first.name ?? first.path}, started ${localTime(first.started)}`), "bold"),
  );

  let [after, task, heard] = [0, 0, Date.now()];
  for (let lost = false; ; await setTimeout(PAUSE)) {
    try {
      await client.refresh();
      // The run is read first, so that no result is missed between its last results and its end.
      const run = await client.get<Run>(`playbooks/${first.id}`);
      for await (const result of client.results(run.id, after)) {
        if (result.task !== task) print(paint(oneLine(result.task_name), "bold"));
        print(lineOf(result));
        [after, task] = [result.id, result.task];
      }
      if (run.status !== "running") return conclude(run);
      const [waiting] = run.pending;
      if (waiting)
        progress(oneLine(`${waiting.task_name}: waiting for ${run.pending.map((host) => host.host_name).join(", ")}`));
      [heard, lost] = [Date.now(), false];
    } catch (error) {
      // A server that restarts loses nothing of the run.
      if (!(error instanceof UserError) || error.status < 429 || Date.now() - heard > LONGEST_OUTAGE) throw error;
      if (!lost) note(`${error.message.replace(/\.?$/, ".")} Trying again.`);
      lost = true;
    }
  }
}
