/** Explains a run that failed without a failed task, as one with a syntax error does. */

import { iso } from "../../model/time/calendar.ts";
import { completed, Tier } from "../../model/why/cause.ts";
import { ranked } from "../../model/why/rank.ts";
import { isQuoted } from "../../model/why/relevance.ts";
import { lastGoodRun } from "../analysis/compare.ts";
import { changedFiles } from "./contrast.ts";
import { type Explanation, MAX_CAUSES, withCommit } from "./explain.ts";
import type { Records, Run } from "./records.ts";
import { runCandidates } from "./run-candidates.ts";
import { fileEdit } from "./source-findings.ts";

const ENDINGS: Partial<Record<Run["outcome"], string>> = {
  interrupted: "The run was interrupted before it finished.",
  expired: "The controller went silent, so how this run ended is not known.",
  no_hosts: "No host matched any play, so nothing ran.",
};

export const errorOfRun = (run: Run): string =>
  run.error ??
  ENDINGS[run.outcome] ??
  `The run failed with exit code ${run.exitCode ?? "unknown"}, though no task did.`;

export async function explainStop(records: Records, run: Run): Promise<Explanation> {
  const unknown = { new: true, since: null, compared_with: null, passed_on: [], mended: null, causes: [] };
  if (run.outcome === "interrupted" || run.outcome === "expired")
    return { ...unknown, note: "No task failed, so there is no cause to look for in the playbook." };
  const goodId = await lastGoodRun(records.reader, run.id);
  if (goodId === null)
    return { ...unknown, note: "There is nothing to compare with: this playbook has no earlier good run." };

  const good = await records.run(goodId);
  const error = errorOfRun(run);
  const sides = { records, files: await changedFiles(records, good, run), link: `/compare?a=${good.id}&b=${run.id}` };
  const edits = [...sides.files.keys()]
    .flatMap((path) => fileEdit(sides, path, "", false))
    .map((finding) => {
      const isNamed = error.includes(finding.cause.file ?? "\0");
      const tier = isNamed ? Tier.failingTask : finding.faint ? Tier.rest : Tier.changedHost;
      return { ...finding, tier, distance: 0, evidence: isQuoted(error, finding.quotes) ? 1 : 0 };
    });
  const best = ranked([...edits, ...runCandidates(good, run, { error, unreachable: false, selectionMatters: true })]);
  const causes = best.slice(0, MAX_CAUSES).map((one) => withCommit(completed(one), good, run));
  return {
    ...unknown,
    compared_with: { playbook_id: good.id, started: iso(good.started), host: "" },
    causes,
    note: causes.length ? null : `Nothing that was recorded differs from run ${good.id}.`,
  };
}
