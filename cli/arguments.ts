/** Parsers of flags and arguments. What they refuse is a usage error. */
import { type Command, InvalidArgumentError } from "commander";
import { MOMENT_EXAMPLES, parseMoment } from "../db/model/moment.ts";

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

/** A playbook's id or "latest". The API takes both; `Client.playbookId` gives the number. */
export function playbookReference(text: string): string {
  if (/^(\d{1,15}|latest)$/i.test(text.trim())) return text.trim().toLowerCase();
  throw new InvalidArgumentError('Give a playbook\'s id, or "latest".');
}

export const playbookReferences = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  playbookReference(text),
];

/** A time as people type it, in their own time zone, as ISO text for the API. */
export function moment(text: string): string {
  const time = parseMoment(text);
  if (time !== null) return new Date(Math.max(0, time)).toISOString();
  const twoWays = /^(0?\d|1[0-2])([-/])(0?\d|1[0-2])\2\d{4}/.test(text.trim());
  throw new InvalidArgumentError(
    twoWays
      ? "The day and the month could be either way round. Write it as YYYY-MM-DD."
      : `Give a time such as ${MOMENT_EXAMPLES}.`,
  );
}

/** Adds lines such as "playtrail task list -b latest" to the help. */
export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${examples.map((line) => `  ${line}`).join("\n")}`);
}
