/** Edits that the record does not show, and that the commits between two runs do. */
import { posix } from "node:path";
import { stringifyJson } from "../../model/codec/json.ts";
import { commitsSince } from "../../model/inputs.ts";
import type { Finding } from "../../model/why/cause.ts";
import { isQuoted } from "../../model/why/relevance.ts";
import type { Contrast } from "./contrast.ts";
import type { Step } from "./records.ts";
import { argumentsOf } from "./result-findings.ts";
import { quoted } from "./words.ts";

/** A script that a command runs, a file that is recorded by its name only, or a value that was redacted. */
export function commitFindings(contrast: Contrast, step: Step): Finding[] {
  const { before, after, records } = contrast;
  const { commits, complete } = commitsSince(after.run.inputs.commits, before.run.gitCommit);
  const touched = [...new Set(complete ? commits.flatMap(({ files }) => files) : [])].filter(
    (path) => !contrast.files.has(path),
  );
  if (!touched.length) return [];

  const inputs = records.inputs(after.run, step);
  const words = stringifyJson(argumentsOf(inputs, records.content(step))).split(/[\s"'=]+/);
  return touched.flatMap((file): Finding[] => {
    const name = posix.basename(file);
    const hasContent = Boolean(after.run.sources.get(file)?.bodyId);
    const isGiven = file.includes("/") && words.some((word) => word === file || word.endsWith(`/${file}`));
    // Such as a file of tasks that an include no longer finds.
    const isNamed = isGiven || (words.includes(name) && isQuoted(records.error(step), [name]));
    const redacted = inputs.variables.find(
      (one) => one.file === file && stringifyJson(one.value ?? null).includes("[redacted:"),
    );
    const summary = redacted
      ? `A secret value in ${file} changed, and ${quoted(step.task)} read ${redacted.name} from it.`
      : `The file ${file}, which ${quoted(step.task)} uses, was changed by a commit.`;
    if (!redacted && (hasContent || !(isNamed || inputs.files.includes(file)))) return [];
    const cause = { kind: redacted ? "variable" : "file", summary, link: contrast.link, file } as const;
    return [{ id: `file ${file}`, cause, weight: 4, quotes: [name] }];
  });
}
