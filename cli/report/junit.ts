/** JUnit XML: a suite for each run, and a case for each task on each host. */
import type { Detail, Item } from "../../app/api/resources/answers.ts";
import { shorten } from "../../db/model/content.ts";
import { durationOf } from "../../db/model/time/ara-time.ts";
import type { Client } from "../client.ts";
import { counted, progress } from "../log.ts";
import { asJson } from "../output/formats.ts";
import { oneLine, safeText } from "../output/text.ts";

type Run = Detail<"playbooks">;
type Verdict = "failure" | "error" | "skipped";

/** Each is a request, and CI pages refuse very large files. Later failures have their message alone. */
const FAILURES_IN_FULL = 200;
const MAX_CONTENT_LENGTH = 20_000;

const VERDICTS: Partial<Record<Item<"results">["outcome"], Verdict>> = {
  failed: "failure",
  unreachable: "error",
  skipped: "skipped",
};

const escaped = (text: string) =>
  safeText(text.toWellFormed())
    .replace(/[\ufffe\uffff]/g, "\ufffd")
    .replace(/[&<>"]/g, (char) => `&${{ "&": "amp", "<": "lt", ">": "gt" }[char] ?? "quot"};`);

const attributes = (values: Record<string, unknown>) =>
  Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(oneLine(String(value ?? "")))}"`)
    .join("");

const seconds = ({ duration }: { duration: string | null }) => (durationOf(duration ?? "0") / 1000).toFixed(3);

/** GitLab shows only the first of the cases that share a class and a name, in whichever suite they are. */
function uniqueName(taken: Map<string, number>, classname: string, name: string): string {
  const key = JSON.stringify([oneLine(classname), oneLine(name)]);
  const times = (taken.get(key) ?? 0) + 1;
  taken.set(key, times);
  return times === 1 ? name : uniqueName(taken, classname, `${name} (${times})`);
}

async function suiteOf(client: Client, run: Run, taken: Map<string, number>) {
  const cases: string[] = [];
  const counts = { failure: 0, error: 0, skipped: 0 };
  const add = (
    described: { classname: string; name: string; time: string | number },
    verdict: Verdict | undefined,
    type: string,
    message: string,
    text = "",
  ) => {
    if (verdict) counts[verdict]++;
    const inner = verdict
      ? `<${verdict}${attributes(verdict === "skipped" ? { message } : { type, message })}>${escaped(text)}</${verdict}>`
      : type !== "ok" && `<system-out>${escaped(message ? `${type}: ${message}` : type)}</system-out>`;
    const name = uniqueName(taken, described.classname, described.name);
    cases.push(`    <testcase${attributes({ ...described, name })}${inner ? `>${inner}</testcase>` : "/>"}\n`);
  };

  const plays = new Map<number, string | null>();
  for await (const { id, name } of client.all<Item<"plays">>("plays", { playbook: run.id })) plays.set(id, name);
  for await (const result of client.results(run.id)) {
    const verdict = VERDICTS[result.outcome];
    const inFull = verdict && verdict !== "skipped" && counts.failure + counts.error < FAILURES_IN_FULL;
    const content = inFull ? asJson((await client.get<Detail<"results">>(`results/${result.id}`)).content) : "";
    const described = {
      classname: plays.get(result.play) ?? run.relative_path,
      name: `[${result.host_name}] ${result.task_name}`,
      time: seconds(result),
    };
    add(described, verdict, result.outcome, result.summary ?? "", shorten(content, MAX_CONTENT_LENGTH));
    if (cases.length % 100 === 0) progress(`Playbook ${run.id}: ${counted(cases.length, "result")}`);
  }
  // A run that was cut short, or never began, must not pass for green.
  if (run.status !== "completed" && (run.outcome !== "failed" || !(counts.failure + counts.error))) {
    const message = run.error ?? `The run's outcome is ${run.outcome}.`;
    add({ classname: run.relative_path, name: "The run finishes", time: 0 }, "error", run.outcome, message, message);
  }
  return {
    cases,
    totals: { tests: cases.length, failures: counts.failure, errors: counts.error },
    skipped: counts.skipped,
  };
}

export async function* junit(client: Client, runs: Run[]): AsyncGenerator<string> {
  const suites = [];
  const all = { tests: 0, failures: 0, errors: 0 };
  const taken = new Map<string, number>();
  for (const run of runs) {
    const suite = await suiteOf(client, run, taken);
    for (const name of ["tests", "failures", "errors"] as const) all[name] += suite.totals[name];
    suites.push({ run, ...suite });
  }
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites${attributes({ name: "Playtrail", ...all })}>\n`;
  for (const { run, cases, totals, skipped } of suites) {
    const when = { time: seconds(run), timestamp: run.started.slice(0, 19), hostname: run.controller ?? "localhost" };
    yield `  <testsuite${attributes({ name: run.name ?? run.relative_path, id: run.id, ...totals, skipped, ...when })}>\n`;
    for (let at = 0; at < cases.length; at += 1000) yield cases.slice(at, at + 1000).join("");
    yield "  </testsuite>\n";
  }
  yield "</testsuites>\n";
}
