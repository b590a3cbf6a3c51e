/** The formats that programs read. They carry whole values, with control characters spelled out. */
import { type Options, stringify } from "csv-stringify/sync";
import { stringifyJson } from "../../db/model/codec/json.ts";
import { withoutFormula } from "../../db/model/codec/spreadsheet.ts";
import type { Quoting } from "./options.ts";
import { codeOf, escapeControls } from "./text.ts";

/** JSON and YAML escape the first 32 control characters themselves, and quote a string that has these. */
export const escapeHighControls = (text: string): string =>
  text.replace(/[\x7f-\x9f]/g, (char) => `\\u${codeOf(char, 4)}`);

export const asJson = (value: unknown, indent = true): string =>
  escapeHighControls(stringifyJson(value, indent ? 2 : undefined));

/** True, False and None are spelled as `ara` spells them, for the scripts that compare them. */
export function asValue(value: unknown): string {
  if (value === null || value === undefined) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  return typeof value === "string" ? escapeControls(value) : asJson(value, false);
}

const QUOTING: Record<Quoting, Options> = {
  all: { quoted: true, quoted_string: true },
  nonnumeric: { quoted_string: true },
  // Some spreadsheets split cells at a semicolon or a tab.
  minimal: { quoted_match: /[;\t\r\n]/ },
  none: { quote: "", escape: "" },
};

export function asCsv(rows: unknown[][], quote: Quoting = "nonnumeric"): string {
  const cell = (value: unknown) => {
    if (typeof value === "number" || typeof value === "bigint") return value;
    const text = withoutFormula(asValue(value ?? ""));
    if (quote !== "none") return text;
    // Spreadsheets know no backslash, so they would begin a new cell after an escaped comma or line end.
    return text.replace(/[\\,"\r\n]/g, "\\$&").replace(/([,;\t\r\n])(?=\s*(\\")?[=+\-@])/g, "$1'");
  };
  return stringify(
    rows.map((row) => row.map(cell)),
    { ...QUOTING[quote], eof: false },
  );
}

/** Lines for `eval`. */
export function asShell(fields: [string, unknown][], prefix = ""): string {
  return fields
    .map(([name, value]) => `${prefix}${name.replace(/\W/g, "_")}="${asValue(value).replace(/["$`\\]/g, "\\$&")}"`)
    .join("\n");
}
