/** Parsers of flags and arguments. What they refuse is a usage error. */
import { type Command, InvalidArgumentError } from "commander";
import { isWholeNumber } from "../db/model/filter-values.ts";
import { ambiguityOf, MOMENT_EXAMPLES, parseMoment } from "../db/model/time/moment.ts";
import { isLatest, narrowingOf } from "./latest.ts";

export const collect = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(",").filter(Boolean),
];

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^-?\d{1,15}$/.test(text.trim()) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${Math.max(0, least)} up.`);
  };
}

export function amount(text: string): number {
  if (/^\d{1,5}(\.\d+)?$/.test(text.trim())) return Number(text);
  throw new InvalidArgumentError("Give a number such as 30 or 0.5.");
}

/** A playbook's id, or "latest" with what narrows it. `Client.playbookId` gives the number. */
export function playbookReference(typed: string): string {
  const text = typed.trim();
  if (isWholeNumber(text)) return text;
  if (!isLatest(text)) {
    throw new InvalidArgumentError(
      'Give a playbook\'s id, or "latest". For the last run of site.yml, write latest:site.yml.',
    );
  }
  narrowingOf(text);
  return text.replace(/^latest/i, "latest");
}

/** For `-b` where a part of a playbook's path or name will do too. */
export const playbookOrName = (text: string): string => (isLatest(text) ? playbookReference(text) : text);

/** Digits are an id, and all else is a name. */
export function idOrName(text: string): number | string {
  if (!text.trim()) throw new InvalidArgumentError("Give an id or a name.");
  return isWholeNumber(text.trim()) ? Number(text) : text;
}

export const playbookReferences = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  playbookReference(text),
];

/** A time as people type it, in their own time zone, as ISO text for the API. */
export function moment(text: string): string {
  const time = parseMoment(text);
  if (time !== null) return new Date(Math.max(0, time)).toISOString();
  throw new InvalidArgumentError(ambiguityOf(text) ?? `Give a time such as ${MOMENT_EXAMPLES}.`);
}

/** Adds lines such as "playtrail task list -b latest" to the help. */
export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${examples.map((line) => `  ${line}`).join("\n")}`);
}
