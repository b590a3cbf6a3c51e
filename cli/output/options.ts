/** The flags that choose a command's output. They are those of `ara`. */
import { type Command, Option } from "commander";
import { collect, wholeNumber } from "../arguments.ts";

const FORMATS = ["table", "json", "yaml", "csv", "value"] as const;
const QUOTING = ["all", "minimal", "none", "nonnumeric"] as const;

export type Quoting = (typeof QUOTING)[number];

export interface OutputOptions {
  format?: (typeof FORMATS)[number] | "shell";
  column?: string[];
  sortColumn?: string[];
  sortDescending?: boolean;
  quote?: Quoting;
  noindent?: boolean;
  prefix?: string;
  maxWidth?: number;
  printEmpty?: boolean;
  /** Wrap text in place of cutting it. The command adds this flag itself. */
  long?: boolean;
}

/** Whether a command may print in a layout of its own, because no flag asks for rows and columns. */
export const isForPeople = ({ format, column, sortColumn }: OutputOptions): boolean =>
  format === "table" && !column && !sortColumn;

/** "list" is for `printList`, and "one" for `printOne`. */
export function addOutputOptions(command: Command, kind: "list" | "one" = "list"): Command {
  const options = [
    new Option("-f, --format <format>", "the output format")
      .choices(kind === "one" ? [...FORMATS, "shell"] : FORMATS)
      .default("table"),
    new Option("-c, --column <name>", "show only this column; may be repeated").argParser(collect),
    ...(kind === "list"
      ? [
          new Option("--sort-column <name>", "sort the fetched rows by this column; may be repeated").argParser(
            collect,
          ),
          new Option("--sort-ascending", "sort upwards, which is the default").conflicts("sortDescending"),
          new Option("--sort-descending", "sort downwards"),
        ]
      : [new Option("--prefix <text>", "with -f shell, put this before each variable's name")]),
    new Option("--quote <which>", "with -f csv, the cells to quote").choices(QUOTING).default("nonnumeric"),
    new Option("--noindent", "with -f json, write one line"),
    new Option("--max-width <cells>", "the table's width, in place of the terminal's; 0 for no limit").argParser(
      wholeNumber(-1),
    ),
    new Option("--fit-width", "tables always fit").hideHelp(),
    new Option("--print-empty", "print the heading of a table that has no rows"),
  ];
  for (const option of options) command.addOption(option.helpGroup("Output:"));
  return command;
}
