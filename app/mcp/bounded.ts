/** Keeps a reply small enough for a model to read. */
import { isContainer, type Json, stringifyJson } from "../../db/model/codec/json.ts";

export const MAX_REPLY_CHARACTERS = 40_000;
const MAX_DEPTH = 12;

/** `room` is the most characters of a text. Lists and mappings keep a member for each 20 of them. */
function cut(value: Json, room: number, depth = 0): Json {
  if (typeof value === "string") {
    if (value.length <= room) return value;
    return `${value.slice(0, room / 2)} [${value.length - room} characters left out] ${value.slice(-room / 2)}`.toWellFormed();
  }
  if (!isContainer(value)) return value;
  if (depth > MAX_DEPTH) return "[left out]";
  if (Array.isArray(value)) {
    const kept = value.slice(0, Math.ceil(room / 20)).map((item) => cut(item, room, depth + 1));
    return kept.length < value.length ? [...kept, `[${value.length - kept.length} more left out]`] : kept;
  }
  const entries = Object.entries(value);
  const kept = entries.slice(0, Math.max(50, Math.ceil(room / 20)));
  const members = kept.map(([name, item]) => [name.slice(0, 200), cut(item, room, depth + 1)]);
  return Object.fromEntries(
    kept.length < entries.length ? [...members, ["[left out]", entries.length - kept.length]] : members,
  );
}

/** Valid JSON in any case, which says where something is missing. */
export function bounded(answer: Json): string {
  let text = stringifyJson(answer);
  for (let room = 16_384; text.length > MAX_REPLY_CHARACTERS && room >= 16; room /= 2)
    text = stringifyJson(cut(answer, room));
  return text.length <= MAX_REPLY_CHARACTERS ? text : stringifyJson({ too_large: cut(text, MAX_REPLY_CHARACTERS / 4) });
}
