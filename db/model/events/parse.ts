import { isObject, type Json, parseJson } from "../codec/json.ts";
import { messageOf, UserError } from "../errors.ts";
import { eventSchema, FORMAT_VERSION, type RunEvent } from "./schema.ts";

export const MAX_BATCH_BYTES = 32 * 1024 * 1024;
const MAX_BATCH_EVENTS = 20_000;

const invalid = (line: number, cause: string, code = "invalid_event") =>
  new UserError(`line ${line}: ${cause}`, 400, { code, line });

/** `line` counts from 1 and only names the place in an error. No error quotes the text, which may hold a secret. */
export function parseEvent(text: string, line: number): RunEvent {
  let value: Json;
  try {
    value = parseJson(text);
  } catch (error) {
    throw invalid(line, error instanceof SyntaxError ? "not valid JSON" : messageOf(error));
  }
  if (!isObject(value)) throw invalid(line, "an event must be a JSON object, one to a line");
  if (typeof value.v === "number" && value.v !== FORMAT_VERSION) {
    const cause = `unknown format version ${value.v}; this release reads version ${FORMAT_VERSION}`;
    throw invalid(line, cause, "unsupported_version");
  }
  if (value.v === undefined) throw invalid(line, 'the format version "v" is missing');
  const parsed = eventSchema.safeParse(value);
  if (parsed.success) return parsed.data;
  // An emitter may write a time or a count as 5.0.
  const plain = eventSchema.safeParse(JSON.parse(text));
  if (plain.success) return plain.data;
  const [issue] = parsed.error.issues;
  throw invalid(line, `${issue?.path.join(".")}: ${issue?.message}`);
}

/** Blank lines and CRLF are allowed. */
export function parseEvents(text: string): RunEvent[] {
  const events: RunEvent[] = [];
  for (let start = 0, line = 1; start < text.length; line++) {
    const newline = text.indexOf("\n", start);
    const end = newline === -1 ? text.length : newline;
    const trimmed = text.slice(start, end).trim();
    start = end + 1;
    if (!trimmed) continue;
    if (events.length === MAX_BATCH_EVENTS) {
      throw new UserError(`A batch may hold ${MAX_BATCH_EVENTS} events.`, 413, { code: "too_large" });
    }
    events.push(parseEvent(trimmed, line));
  }
  return events;
}
