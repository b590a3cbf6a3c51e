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

const frameOf = (columns: unknown[]) => 3 * columns.length + 1;
const widest = (texts: string[]) =>
  texts.flatMap((text) => text.split("\n")).reduce((most, line) => Math.max(most, widthOf(line)), 1);

/** cli-table3 draws the frame, and the lines are filled in here: its layout takes quadratic time in the rows. */
function draw(rows: Cell[][], widths: number[], right: boolean[], headed: boolean): string {
  const blank = widths.map(() => "");
  const frame = new Table({
    head: blank,
    colWidths: widths.map((width) => width + 2),
    style: { head: [], border: [] },
  });
  frame.push(blank);
  const [top, , rule, , bottom] = frame.toString().split("\n");
  const { left, middle, right: end } = frame.options.chars;
  const padded = ({ text, tone }: Cell, at: number) => {
    const room = " ".repeat(Math.max(0, (widths[at] ?? 0) - widthOf(text)));
    return right[at] ? ` ${room}${paint(text, tone)} ` : ` ${paint(text, tone)}${room} `;
  };
  const lines = rows.map((cells) => left + cells.map(padded).join(middle) + end);
  if (headed && lines.length > 1) lines[0] += `\n${rule}`;
  return [top, ...lines, bottom].join("\n");
}

/** A row of cells as rows of one line each. */
function linesOf(cells: Cell[], widths: number[]): Cell[][] {
  const wrapped = cells.map(({ text }, at) => wrap(text, widths[at] ?? 1));
  const height = wrapped.reduce((most, lines) => Math.max(most, lines.length), 1);
  return Array.from({ length: height }, (_, line) =>
    wrapped.map((lines, at) => ({ text: lines[line] ?? "", tone: cells[at]?.tone })),
  );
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
    columns.map(({ name }): Cell => ({ text: name, tone: "bold" })),
    ...rows.flatMap((cells) => linesOf(cells.map(cut), widths)),
  ];
  return draw(
    lines,
    widths,
    columns.map(({ right = false }) => right),
    true,
  );
}
