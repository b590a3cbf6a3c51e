/** Draws tables that fit a width. The cells' text is already safe. */
import Table from "cli-table3";
import { sum } from "../../db/model/collections.ts";
import { paint, type Tone } from "./text.ts";
import { clip, widthOf, wrap } from "./width.ts";

export interface Cell {
  text: string;
  tone?: Tone;
}

export interface TableColumn {
  name: string;
  cells: Cell[];
  right?: boolean;
  /** The side that stays when the text is cut. A column without it is cut only as a last resort. */
  keep?: "start" | "end";
  /** Dropped when the table is too wide: the highest first. */
  spare?: number;
}

/** Cut to less than this, a name or path says nothing. */
const NARROWEST = 14;
const WIDEST_UNCUT = 30;
/** Without a terminal, one long line must not pad all the others. */
const WIDEST = 1000;
/** cli-table3's layout takes quadratic time. */
const ROWS_AT_ONCE = 50;

const frameOf = (columns: unknown[]) => 3 * columns.length + 1;
const widest = (texts: string[]) =>
  texts.flatMap((text) => text.split("\n")).reduce((most, line) => Math.max(most, widthOf(line)), 1);

function draw(rows: string[][], widths: number[], right: boolean[], headed: boolean): string {
  const parts: string[] = [];
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
    const some = rows.slice(at, at + ROWS_AT_ONCE);
    const table = new Table({
      head: headed && !at ? some.shift() : [],
      colWidths: widths.map((width) => width + 2),
      colAligns: right.map((on) => (on ? "right" : "left")),
      style: { head: [], border: [], compact: true },
      // Its compact style draws a rule under the first row even when that is no heading.
      chars: headed && !at ? {} : { mid: "", "left-mid": "", "mid-mid": "", "right-mid": "" },
    });
    table.push(...some);
    const lines = table.toString().split("\n");
    parts.push(lines.slice(at ? 1 : 0, at + ROWS_AT_ONCE < rows.length ? -1 : undefined).join("\n"));
  }
  return parts.join("\n");
}

/** A row of cells as rows of one line each. */
function linesOf(cells: Cell[], widths: number[]): string[][] {
  const wrapped = cells.map(({ text, tone }, at) => wrap(text, widths[at] ?? 1).map((line) => paint(line, tone)));
  const height = wrapped.reduce((most, lines) => Math.max(most, lines.length), 1);
  return Array.from({ length: height }, (_, line) => wrapped.map((lines) => lines[line] ?? ""));
}

/** Names on the left and values on the right. Nothing is cut. */
export function drawFields(fields: [name: string, value: Cell][], width: number): string {
  const names = Math.max(2, Math.min(widest(fields.map(([name]) => name)), Math.floor((width - 7) / 2)));
  const values = widest(fields.map(([, { text }]) => text));
  const room = Math.min(width - names - 7, WIDEST);
  const widths = [names, Math.max(2, Math.min(values, room))];
  const rows = fields.flatMap(([text, value]) => linesOf([{ text, tone: "bold" }, value], widths));
  return draw(rows, widths, [false, false], false);
}

/** With `whole`, no column is dropped, and text is wrapped and not cut. What cannot fit as columns is drawn row by row. */
export function drawTable(all: TableColumn[], width: number, whole: boolean): string {
  let columns = all.map((column) => {
    const natural = widest([column.name, ...column.cells.map(({ text }) => text)]);
    const least = column.keep || natural > WIDEST_UNCUT ? Math.max(NARROWEST, widthOf(column.name)) : natural;
    return { ...column, natural, least: Math.min(natural, least) };
  });
  const needed = (room: number) =>
    frameOf(columns) + sum(columns.map(({ natural, least }) => Math.min(natural, Math.max(least, room))));
  while (!whole && needed(NARROWEST + 4) > width && columns.some(({ spare }) => spare)) {
    const highest = Math.max(...columns.map(({ spare = 0 }) => spare));
    columns = columns.filter(({ spare }) => spare !== highest);
  }
  const rows = (all[0]?.cells ?? []).map((_, row) => columns.map(({ cells }) => cells[row] ?? { text: "" }));
  if (needed(0) > width) {
    return rows
      .map((cells) =>
        drawFields(
          cells.map((cell, at) => [columns[at]?.name ?? "", cell]),
          width,
        ),
      )
      .join("\n");
  }

  let room = Math.min(width, WIDEST);
  while (needed(room) > width) room--;
  const widths = columns.map(({ natural, least }) => Math.min(natural, Math.max(least, room)));
  const cut = ({ text, tone }: Cell, at: number) => ({
    text: whole ? text : clip(text, widths[at] ?? 1, columns[at]?.keep),
    tone,
  });
  const lines = [
    columns.map(({ name }) => paint(name, "bold")),
    ...rows.flatMap((cells) => linesOf(cells.map(cut), widths)),
  ];
  return draw(
    lines,
    widths,
    columns.map(({ right = false }) => right),
    true,
  );
}
