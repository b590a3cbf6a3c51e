/** Prints rows in the format that the user chose. Import it inside an action. */

import { stringifyJson } from "../../db/model/codec/json.ts";
import { UserError } from "../../db/model/errors.ts";
import { clearProgress, note, warn } from "../log.ts";
import { asCsv, asJson, asShell, asValue } from "./formats.ts";
import type { OutputOptions } from "./options.ts";
import { type Cell, drawFields, drawTable, type TableColumn } from "./table.ts";
import { oneLine, paint, safeText, type Tone, toneOf } from "./text.ts";
import { wrap } from "./width.ts";

/** A table's column. Its name is a field of the rows, unless it has `text`. */
export interface Column<Row> extends Omit<TableColumn, "cells"> {
  text?(row: Row): string;
  tone?(row: Row): Tone | undefined;
  /** See `Cell`. */
  important?(row: Row): boolean;
}

/** JSON and YAML have all the fields of the rows. */
export interface Layout<Row> {
  table?: (string | Column<Row>)[];
  /** The fields of CSV and `value`, when not all. */
  plain?: string[];
  /** Said on stderr in place of a table with no rows. */
  empty?: string;
}

const MAX_CELL_LENGTH = 4000;

export function print(text: string): void {
  clearProgress();
  process.stdout.write(`${text}\n`);
}

/** Infinite for a pipe, unless COLUMNS is set. */
export function terminalWidth({ maxWidth }: OutputOptions = {}): number {
  const width = maxWidth ?? ((process.stdout.isTTY && process.stdout.columns) || Number(process.env.COLUMNS));
  return width > 0 ? width : Number.POSITIVE_INFINITY;
}

const asYaml = async (value: unknown) => (await import("./yaml.ts")).asYaml(value);

const fieldOf = (row: object, name: string): unknown => Reflect.get(row, name) ?? null;
const only = (row: object, names: string[]) => Object.fromEntries(names.map((name) => [name, fieldOf(row, name)]));
const columnsOf = <Row>({ table = [] }: Layout<Row>): Column<Row>[] =>
  table.map((column) => (typeof column === "string" ? { name: column } : column));

/** The known names among those typed. As in `ara`, others are passed over, but here with a word about them. */
function chosen(typed: string[], known: string[], needed = true): string[] {
  const names = typed.map((name) => name.toLowerCase().replace(/[- ]/g, "_"));
  const found = names.filter((name) => known.includes(name));
  const unknown = names.find((name) => !known.includes(name));
  const complaint = `There is no column "${unknown}". Choose among ${known.join(", ")}.`;
  if (unknown !== undefined && needed && !found.length) throw new UserError(complaint);
  if (unknown !== undefined) warn(complaint);
  return found;
}

/** With `-c`, columns keep their usual order, as they do in `ara`. */
const inOrderOf = (known: string[], names: string[]) => known.filter((name) => names.includes(name));

function compare(a: unknown, b: unknown): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (typeof a === "number" && typeof b === "number") return a - b;
  const [left, right] = [asValue(a), asValue(b)];
  // Durations, where "10:00:00" follows "9:00:00" and days come first.
  const clock = /^(\d+ (days?, )?)?\d+:\d\d:\d\d/;
  const padded = (text: string) =>
    (text.includes(" ") ? text : `0 ${text}`)
      .replace(/ days?,/, "")
      .replace(/(?<!\.\d*)\d+/g, (digits) => digits.padStart(9, "0"));
  const [first, second] = clock.test(left) && clock.test(right) ? [padded(left), padded(right)] : [left, right];
  return first < second ? -1 : Number(first > second);
}

function cellOf<Row extends object>(row: Row, { name, text, tone, important }: Column<Row>, flat: boolean): Cell {
  const value = text ? text(row) : (fieldOf(row, name) ?? "");
  const words = Array.isArray(value) && value.every((item) => typeof item === "string") ? value.join(", ") : value;
  const shown = typeof words === "string" ? words : stringifyJson(words, flat ? undefined : 2);
  const status = name === "status" || name === "outcome" ? toneOf(fieldOf(row, "outcome") ?? value) : undefined;
  return {
    text: flat ? oneLine(shown) : safeText(shown),
    tone: tone ? tone(row) : status,
    important: important?.(row),
  };
}

export async function printList<Row extends object>(
  given: Row[],
  layout: Layout<Row>,
  options: OutputOptions,
): Promise<void> {
  const { format = "table", column, sortColumn = [] } = options;
  const fields = [...new Set([...(layout.plain ?? []), ...given.flatMap((row) => Object.keys(row))])];
  const drawn = layout.table ? columnsOf(layout) : fields.map((name): Column<Row> => ({ name }));
  const known =
    format === "table" || !given.length ? [...new Set([...drawn.map(({ name }) => name), ...fields])] : fields;
  // With no rows, not all the names are known.
  const names =
    column &&
    (given.length ? inOrderOf(known, chosen(column, known)) : inOrderOf([...new Set([...known, ...column])], column));
  const keys = given.length ? chosen(sortColumn, fields, false) : [];
  const direction = options.sortDescending ? -1 : 1;
  const rows = given.toSorted(
    (a, b) => direction * keys.reduce((order, key) => order || compare(fieldOf(a, key), fieldOf(b, key)), 0),
  );

  if (format === "json" || format === "yaml") {
    const data = names ? rows.map((row) => only(row, names)) : rows;
    return print(format === "json" ? asJson(data, !options.noindent) : await asYaml(data));
  }
  if (format !== "table") {
    const head = names ?? layout.plain ?? (fields.length ? fields : known);
    const values = rows.map((row) => head.map((name) => fieldOf(row, name)));
    if (format === "csv") print(asCsv([head, ...values], options.quote));
    else if (rows.length) print(values.map((row) => row.map(asValue).join(" ")).join("\n"));
    return;
  }
  if (!rows.length && !options.printEmpty) return note(layout.empty ?? "Nothing matches.");
  const columns = names?.map((name) => ({ ...drawn.find((column) => column.name === name), name, spare: 0 })) ?? drawn;
  const filled = columns.map((column) => ({
    right: !column.text && rows.some((row) => typeof fieldOf(row, column.name) === "number"),
    ...column,
    cells: rows.map((row) => cellOf(row, column, true)),
  }));
  print(drawTable(filled, terminalWidth(options), options.long ?? false));
}

export async function printOne<Row extends object>(
  row: Row,
  layout: Layout<Row>,
  options: OutputOptions,
): Promise<void> {
  const { format = "table", column } = options;
  const fields = [...new Set([...(layout.plain ?? []), ...Object.keys(row)])];
  const drawn = layout.table ? columnsOf(layout) : fields.map((name): Column<Row> => ({ name }));
  const known = format === "table" ? [...new Set([...fields, ...drawn.map(({ name }) => name)])] : fields;
  const names = column && inOrderOf(known, chosen(column, known));

  if (format === "json") return print(asJson(names ? only(row, names) : row, !options.noindent));
  if (format === "yaml") return print(await asYaml(names ? only(row, names) : row));
  if (format !== "table") {
    const values = only(row, names ?? layout.plain ?? fields);
    if (format === "shell") return print(asShell(Object.entries(values), options.prefix));
    if (format === "csv") return print(asCsv([Object.keys(values), Object.values(values)], options.quote));
    return print(Object.values(values).map(asValue).join("\n"));
  }
  const columns = names?.map((name) => drawn.find((column) => column.name === name) ?? { name }) ?? drawn;
  const cells = columns.map((column): [string, Cell] => [column.name, cellOf(row, column, false)]);
  const filled = names ? cells : cells.filter(([, { text }]) => text);
  // A command's whole output is easier to read and to copy without a frame around it.
  const long = filled.filter(([, { text }]) => text.length > MAX_CELL_LENGTH);
  if (long.length < filled.length)
    print(
      drawFields(
        filled.filter((field) => !long.includes(field)),
        terminalWidth(options),
      ),
    );
  for (const [name, { text }] of long)
    print(`\n${paint(`${name}:`, "bold")}\n${wrap(text, terminalWidth(options)).join("\n")}`);
}
