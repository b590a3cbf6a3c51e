/** Lines of an export: how a run is written as lines, and how lines are read from bytes. */

import { stringifyJson } from "../model/codec/json.ts";
import { encodingOf } from "../model/codec/text.ts";
import { UserError } from "../model/errors.ts";
import type { Draft } from "../model/events/ara-run.ts";
import type { Ranges } from "../model/events/ranges.ts";
import { FORMAT_VERSION } from "../model/events/schema.ts";

/**
 * A run's first line has `"export": true`, and its last has this as `export`. Without it a file that is cut at a
 * line's end would pass for whole. `POST /api/v1/events` ignores both.
 */
export interface Seal {
  /** The run's lines, this one included. */
  events: number;
  /** The sequence numbers that the run was recorded with, so that its spool can still be replayed. */
  received?: Ranges;
  /** Which of them was its `run.end`. */
  end?: number;
  /** The id that the run had. It keeps it where it can, so that links to it stay right. */
  id?: number;
  /** Another run follows in this file. */
  more?: true;
}

const CHUNK = 256 * 1024;
const MAX_LINE_LENGTH = 256 * 1024 * 1024;

/** Numbers a run's events and seals them. Gives whole lines, a few hundred kilobytes at a time. */
export async function* writeRun(
  run: string,
  drafts: AsyncIterable<Draft>,
  sealed: Pick<Seal, "received" | "end" | "id"> = {},
): AsyncGenerator<string> {
  let [seq, last, chunk] = [0, 0, ""];
  const line = ({ type, at, ...fields }: { type: string; at: number }, mark?: Seal | true) =>
    `${stringifyJson({ v: FORMAT_VERSION, run, seq: ++seq, at, type, ...fields, export: mark })}\n`;
  for await (const draft of drafts) {
    last = Math.max(last, draft.at);
    chunk += line(draft, seq ? undefined : true);
    if (chunk.length < CHUNK) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk + line({ type: "run.update", at: last }, { events: seq + 1, ...sealed });
}

/** UTF-8 or UTF-16, with or without a byte-order mark. */
export async function* readLines(chunks: AsyncIterable<Uint8Array | string>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let [rest, count] = ["", 0];
  for await (const chunk of chunks) {
    let text: string;
    try {
      if (typeof chunk !== "string") decoder ??= new TextDecoder(encodingOf(chunk), { fatal: true });
      text = typeof chunk === "string" ? chunk : (decoder?.decode(chunk, { stream: true }) ?? "");
    } catch {
      throw new UserError(`it is not UTF-8 or UTF-16 text${count ? ` after line ${count}` : ""}`);
    }
    const lines = text.split(/\r(?=\{)|\n/);
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    if (rest.length > MAX_LINE_LENGTH) throw new UserError(`line ${count + 1} is longer than 256 MB`, 413);
    count += lines.length;
    yield* lines;
  }
  if (rest) yield rest;
}
