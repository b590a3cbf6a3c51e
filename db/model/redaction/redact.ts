/** Redacts, by key name and by pattern, what did not come through Playtrail's callback. */

import { isObject, type Json, type JsonObject, looseText } from "../codec/json.ts";
import type { RunEvent } from "../events/schema.ts";
import { mapText } from "./eraser.ts";
import { finderOf } from "./known.ts";
import {
  isHarmlessMember,
  isLikelyName,
  isPlaceholder,
  isReferenceToKey,
  isSecretName,
  MARKER,
  mask,
  maskSpans,
  rules,
} from "./rules.ts";
import { decodeBase64 } from "./spellings.ts";
import { redactCollecting, secretSpans } from "./text.ts";
import { bearsOutName, isPlain } from "./words.ts";

export const redactText = (text: string): string => redactCollecting(text);

interface Place {
  /** Under a secret name, or under one such as `deploy_key` that its value has to bear out. */
  name?: "secret" | "likely";
  key?: string;
  /** Inside a Kubernetes Secret, or beside one. */
  kubernetes?: boolean;
  /** Collects the values that were removed. */
  found: Set<string>;
}

const FLAG = /^--?[A-Za-z][\w-]{0,100}$/;
const LONGEST_COMMAND = 50;
const COUNTS = ["rc", "status", "attempts", "retries"];
/** Each costs a pass over the batch. Any further value is found only as a word of its own, which takes one in all. */
const MAX_RESPELLED_VALUES = 50;
const MAX_VALUE = 500;
const WORD = /[^\s"'`,;<>()[\]{}]+/g;

const isSecretFlag = (word: string) => FLAG.test(word) && isSecretName(word);
const isKubernetesSecret = (value?: Json) =>
  isObject(value) && (value.kind === "Secret" || value.kind === "SecretList");

/** The offset from which a flag makes a command's word secret, if it does. */
function secretFrom(words: string[], index: number): number | undefined {
  const [word = "", previous = ""] = [words[index], words[index - 1]];
  const equals = word.indexOf("=");
  if (equals > 0 && isSecretFlag(word.slice(0, equals)) && !isPlaceholder(word.slice(equals + 1))) return equals + 1;
  const isValue = !word.startsWith("-") && !isPlaceholder(word);
  if (isValue && isSecretFlag(previous)) return 0;
  if (index >= LONGEST_COMMAND || !(word.startsWith("-p") || (isValue && /^(-[pau]|--user)$/.test(previous)))) return;
  // What a one-letter flag means depends on the command, which the forms know.
  const head = `${words
    .slice(0, index)
    .map((earlier) => earlier.slice(0, 100))
    .join(" ")} `;
  const starts = [...secretSpans(head + word)].map(([start]) => start - head.length).filter((start) => start >= 0);
  return starts.sort((a, b) => a - b)[0];
}

/** A list of text is often a file's lines or a command's words, and a secret can span them. */
function redactWords(words: string[], found: Set<string>): string[] {
  const redacted = words.some((word) => word.includes("\n"))
    ? words.map((word) => redactCollecting(word, found))
    : redactCollecting(words.join("\n"), found).split("\n");
  if (!words.some((word) => word.startsWith("-"))) return redacted;
  return words.map((word, index) => {
    const start = secretFrom(words, index);
    if (start === undefined) return redacted[index] ?? "";
    found.add(word.slice(start));
    return redactText(word.slice(0, start)) + mask(word.slice(start));
  });
}

function nameOver(key: string, object: JsonObject, inherited: Place["name"]): Place["name"] {
  const beside = rules.pairValues.includes(key) ? rules.pairNames.map((name) => object[name]) : [];
  const names = [key, ...beside.filter((name) => typeof name === "string")];
  if (names.some(isSecretName)) return "secret";
  if (inherited && !isHarmlessMember(key)) return inherited;
  return names.some(isLikelyName) ? "likely" : undefined;
}

function redactMember(key: string, object: JsonObject, place: Place): Json {
  const value = object[key] ?? null;
  if (COUNTS.includes(key) && typeof value === "number") return value;
  // The fact holds secrets under any name.
  if (key.endsWith("env") && isObject(value) && "PATH" in value) return "[not recorded]";
  if (place.kubernetes && (key === "data" || key === "stringData") && isObject(value)) {
    for (const text of key === "data" ? Object.values(value) : []) place.found.add(decodeBase64(looseText(text)) ?? "");
    return redactObject(value, place, (name) =>
      redactValue(value[name] ?? null, { found: place.found, name: "secret" }),
    );
  }
  return redactValue(value, { ...place, key, name: nameOver(key, object, place.name) });
}

function redactObject(object: JsonObject, { found }: Place, member: (key: string) => Json): JsonObject {
  const copy = new Map<string, Json>();
  for (const key of Object.keys(object)) {
    let name = redactCollecting(key, found);
    while (copy.has(name)) name = `${name} (${copy.size + 1})`;
    copy.set(name, member(key));
  }
  return Object.fromEntries(copy);
}

function isSecretThere(text: string, { name, key = "" }: Place): boolean {
  if (!name || isPlaceholder(text) || isReferenceToKey(key, text)) return false;
  return name === "secret" || bearsOutName(text);
}

function redactValue(value: Json, place: Place): Json {
  if (value === null || typeof value === "boolean") return value;
  if (isObject(value)) {
    // The diff of a Secret, which lies beside it, does not repeat its kind.
    const kubernetes = place.kubernetes || isKubernetesSecret(value) || isKubernetesSecret(value.result);
    return redactObject(value, place, (key) => redactMember(key, value, { ...place, kubernetes }));
  }
  if (Array.isArray(value)) {
    const areWords = !place.name && value.length > 1 && value.every((item) => typeof item === "string");
    return areWords ? redactWords(value as string[], place.found) : value.map((item) => redactValue(item, place));
  }
  if (isSecretThere(String(value), place)) {
    place.found.add(String(value));
    return mask(String(value));
  }
  return typeof value === "string" ? redactCollecting(value, place.found) : value;
}

/** Removes the values that were found under a name or by a pattern also where nothing marks them. */
function hunter(found: Set<string>): ((value: Json) => Json) | undefined {
  const values = [...found].filter(
    (value) => value.length >= rules.minGuess && value.length <= MAX_VALUE && !/\s/.test(value) && !isPlain(value),
  );
  if (!values.length) return undefined;
  const find = finderOf(values.slice(0, MAX_RESPELLED_VALUES));
  const others = new Set(values.slice(MAX_RESPELLED_VALUES));
  function change(text: string): string {
    const masked = text.length < rules.minGuess ? text : maskSpans(text, find(text));
    return others.size ? masked.replace(WORD, (word) => (others.has(word) ? MARKER : word)) : masked;
  }
  return (value) => mapText(value, change);
}

export function redactJson(value: Json): Json {
  const found = new Set<string>();
  const redacted = redactValue(value, { found });
  return hunter(found)?.(redacted) ?? redacted;
}

/** Hosts, paths, statuses and times stay. */
const FREE_FIELDS = [
  "arguments",
  "ci",
  "content",
  "environment",
  "error",
  "facts",
  "git",
  "inputs",
  "key",
  "labels",
  "message",
  "name",
  "pattern",
  "project",
  "remove_labels",
  "stats",
  "tags",
  "template",
  "value",
];

function mapFreeFields(event: RunEvent, change: (value: Json, field: string) => Json): RunEvent {
  const fields = Object.entries(event).filter(([field, value]) => FREE_FIELDS.includes(field) && value);
  const changed = Object.fromEntries(fields.map(([field, value]) => [field, change(value as Json, field)]));
  if (event.type !== "result" || !event.retries) return { ...event, ...changed };
  const retries = event.retries.map(({ at, content }) => ({ at, content: change(content, "content") }));
  return { ...event, ...changed, retries };
}

function redactFields(event: RunEvent, found: Set<string>): RunEvent {
  return mapFreeFields(event, (value, field) => {
    if (event.type === "record" && field === "value") {
      return redactValue(value, { found, key: event.key, name: nameOver(event.key, {}, undefined) });
    }
    // Ansible puts the role before a task's name, where `root_password : Rotate` would read as an assignment.
    const role = event.type === "task.start" && field === "name" ? /^[\w.-]+ : /.exec(event.name)?.[0] : undefined;
    return role ? role + redactCollecting(String(value).slice(role.length), found) : redactValue(value, { found });
  });
}

/** A value that one event gives away is removed from the others too. */
export function redactEvents(events: RunEvent[]): RunEvent[] {
  const found = new Set<string>();
  const redacted = events.map((event) => redactFields(event, found));
  const hunt = hunter(found);
  return hunt ? redacted.map((event) => mapFreeFields(event, hunt)) : redacted;
}

export const redactEvent = (event: RunEvent): RunEvent => redactEvents([event])[0] ?? event;
