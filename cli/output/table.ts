/** Draws tables that fit a width. The cells' text is already safe. */
import Table from "cli-table3";
import stringWidth from "string-width";
import { sum } from "../../db/model/collections.ts";
import { paint, type Tone } from "./text.ts";
import { clip, wrap } from "./width.ts";

export interface Cell {
  text: string;
  tone?: Tone;
  /** Such as an error. Spare columns make way for it, it gets the room that is left, and it may take several lines. */
  important?: boolean;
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
const MIN_WIDTH = 14;
const MAX_UNCUT_WIDTH = 30;
/** How much wider than the others an important column wants to be, and how many lines its cells may take. */
const IMPORTANT_EXTRA = 22;
const IMPORTANT_LINES = 4;
/** Without a terminal, one long line must not pad all the others. */
const MAX_WIDTH = 1000;

/** The layout of cli-table3 takes quadratic time in the rows. */
const ROWS_PER_CHUNK = 20;

const frameOf = (columns: unknown[]) => 3 * columns.length + 1;
const widest = (texts: string[]) =>
  texts.flatMap((text) => text.split("\n")).reduce((most, line) => Math.max(most, stringWidth(line)), 1);

const NO_TOP = { top: "", "top-left": "", "top-mid": "", "top-right": "" };
const NO_BOTTOM = { bottom: "", "bottom-left": "", "bottom-mid": "", "bottom-right": "" };

/** One box, drawn in chunks of rows that leave out the borders between them. */
function draw(rows: Cell[][], widths: number[], right: boolean[] = [], head: string[] = []): string {
  const chunks: string[] = [];
  for (let at = 0; at === 0 || at < rows.length; at += ROWS_PER_CHUNK) {
    const table = new Table({
      head: at === 0 ? head.map((name) => paint(name, "bold")) : [],
      colWidths: widths.map((width) => width + 2),
      colAligns: right.map((isRight) => (isRight ? "right" : "left")),
      chars: { ...(at > 0 && NO_TOP), ...(at + ROWS_PER_CHUNK < rows.length && NO_BOTTOM) },
      style: { head: [], border: [], compact: true },
    });
    for (const cells of rows.slice(at, at + ROWS_PER_CHUNK))
      table.push(cells.map(({ text, tone }) => paint(text, tone)));
    chunks.push(table.toString());
  }
  return chunks.join("\n");
}

/** A row of cells as rows of one line each. */
function linesOf(cells: Cell[], widths: number[]): Cell[][] {
  const wrapped = cells.map(({ text }, at) => wrap(text, widths[at] ?? 1));
  const height = wrapped.reduce((most, lines) => Math.max(most, lines.length), 1);
  return Array.from({ length: height }, (_, line) =>
    wrapped.map((lines, at) => ({ text: lines[line] ?? "", tone: cells[at]?.tone })),
  );
}

function firstLines(text: string, width: number): string {
  const lines = wrap(clip(text, (IMPORTANT_LINES + 1) * width), width).map((line) => line.trim());
  const rest = lines.splice(IMPORTANT_LINES - 1).join(" ");
  return [...lines, clip(rest, width)].filter(Boolean).join("\n");
}

/** Names on the left and values on the right. Nothing is cut. */
export function drawFields(fields: [name: string, value: Cell][], width: number): string {
  const names = Math.max(2, Math.min(widest(fields.map(([name]) => name)), Math.floor((width - 7) / 2)));
  const values = widest(fields.map(([, { text }]) => text));
  const room = Math.min(width - names - 7, MAX_WIDTH);
  const widths = [names, Math.max(2, Math.min(values, room))];
  const rows = fields.flatMap(([text, value]) => linesOf([{ text, tone: "bold" }, value], widths));
  return draw(rows, widths);
}

/** With `whole`, no column is dropped, and text is wrapped and not cut. What cannot fit as columns is drawn row by row. */
export function drawTable(all: TableColumn[], width: number, whole: boolean): string {
  let columns = all.map((column) => {
    const natural = widest([column.name, ...column.cells.map(({ text }) => text)]);
    const least = column.keep || natural > MAX_UNCUT_WIDTH ? Math.max(MIN_WIDTH, stringWidth(column.name)) : natural;
    const extra = column.cells.some(({ important }) => important) ? IMPORTANT_EXTRA : 0;
    return { ...column, natural, least: Math.min(natural, least), extra };
  });
  const widthsAt = (room: number) =>
    columns.map(({ natural, least, extra }) => Math.min(natural, Math.max(least, room + extra)));
  const needed = (room: number) => frameOf(columns) + sum(widthsAt(room));
  while (!whole && needed(MIN_WIDTH + 4) > width && columns.some(({ spare }) => spare)) {
    const highest = Math.max(...columns.map(({ spare = 0 }) => spare));
    columns = columns.filter(({ spare }) => spare !== highest);
  }
  const rows = (all[0]?.cells ?? []).map((_, row) => columns.map(({ cells }) => cells[row] ?? { text: "" }));
  const names = columns.map(({ name }) => name);
  if (needed(-IMPORTANT_EXTRA) > width) {
    const fieldsOf = (cells: Cell[]) => cells.map((cell, at): [string, Cell] => [names[at] ?? "", cell]);
    return rows.map((cells) => drawFields(fieldsOf(cells), width)).join("\n");
  }

  let room = Math.min(width, MAX_WIDTH);
  while (needed(room) > width) room--;
  const widths = widthsAt(room);
  const cut = ({ text, tone, important }: Cell, at: number) => {
    const cells = widths[at] ?? 1;
    if (whole) return { text, tone };
    return { text: important ? firstLines(text, cells) : clip(text, cells, columns[at]?.keep), tone };
  };
  const lines = rows.flatMap((cells) => linesOf(cells.map(cut), widths));
  return draw(
    lines,
    widths,
    columns.map(({ right = false }) => right),
    names,
  );
}
