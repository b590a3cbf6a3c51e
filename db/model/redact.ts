/** Scrubs, by name and by form, what did not come through Playtrail's callback. */
import type { RunEvent } from "./events.ts";
import { isObject, type Json, type JsonObject } from "./json.ts";
import { isHarmlessMember, isPlaceholder, isSecretName, mask, rules } from "./redact-rules.ts";
import { redactText, secretSpans } from "./redact-text.ts";

export { redactText };

interface Place {
  /** Under a secret name. */
  secret?: boolean;
  /** Inside a Kubernetes Secret, or beside one. */
  kubernetes?: boolean;
}

const FLAG = /^--?[A-Za-z][\w-]{0,100}$/;
const LONGEST_COMMAND = 50;
const COUNTS = ["rc", "status", "attempts", "retries"];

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
function redactWords(words: string[]): string[] {
  const redacted = words.some((word) => word.includes("\n"))
    ? words.map(redactText)
    : redactText(words.join("\n")).split("\n");
  if (!words.some((word) => word.startsWith("-"))) return redacted;
  return words.map((word, index) => {
    const start = secretFrom(words, index);
    return start === undefined ? (redacted[index] ?? "") : redactText(word.slice(0, start)) + mask(word.slice(start));
  });
}

function holdsSecret(key: string, object: JsonObject, inherited?: boolean): boolean {
  if (isSecretName(key) || (inherited && !isHarmlessMember(key))) return true;
  const names = rules.pairValues.includes(key) ? rules.pairNames.map((name) => object[name]) : [];
  return names.some((name) => typeof name === "string" && isSecretName(name));
}

function redactObject(object: JsonObject, place: Place, everyMember = false): JsonObject {
  // The diff of a Secret, which lies beside it, does not repeat its kind.
  const kubernetes = place.kubernetes || isKubernetesSecret(object) || isKubernetesSecret(object.result);
  const copy = new Map<string, Json>();
  for (const [key, value] of Object.entries(object)) {
    let name = redactText(key);
    while (copy.has(name)) name = `${name} (${copy.size + 1})`;
    if (COUNTS.includes(key) && typeof value === "number") copy.set(name, value);
    // The fact holds secrets under any name.
    else if (key.endsWith("env") && isObject(value) && "PATH" in value) copy.set(name, "[not recorded]");
    else if (kubernetes && (key === "data" || key === "stringData") && isObject(value)) {
      copy.set(name, redactObject(value, {}, true));
    } else
      copy.set(name, redactValue(value, { secret: everyMember || holdsSecret(key, object, place.secret), kubernetes }));
  }
  return Object.fromEntries(copy);
}

function redactValue(value: Json, place: Place): Json {
  if (value === null || typeof value === "boolean") return value;
  if (isObject(value)) return redactObject(value, place);
  if (Array.isArray(value)) {
    const areWords = !place.secret && value.length > 1 && value.every((item) => typeof item === "string");
    return areWords ? redactWords(value as string[]) : value.map((item) => redactValue(item, place));
  }
  if (place.secret && !isPlaceholder(String(value))) return mask(String(value));
  return typeof value === "string" ? redactText(value) : value;
}

export const redactJson = (value: Json): Json => redactValue(value, {});

/** Hosts, paths, statuses and times stay. */
const FREE_TEXT = [
  "name",
  "labels",
  "remove_labels",
  "arguments",
  "git",
  "ci",
  "error",
  "stats",
  "pattern",
  "tags",
  "message",
];

export function redactEvent(event: RunEvent): RunEvent {
  switch (event.type) {
    case "result": {
      const retries = event.retries?.map(({ at, content }) => ({ at, content: redactJson(content) }));
      return { ...event, content: redactJson(event.content), ...(retries && { retries }) };
    }
    case "file":
      return { ...event, content: event.content && redactText(event.content) };
    case "host":
      return event.facts === undefined ? event : { ...event, facts: redactJson(event.facts) };
    case "record":
      return {
        ...event,
        key: redactText(event.key),
        value: redactValue(event.value, { secret: isSecretName(event.key) }),
      };
    default: {
      const fields = Object.entries(event).filter(([field, value]) => FREE_TEXT.includes(field) && value);
      return { ...event, ...Object.fromEntries(fields.map(([field, value]) => [field, redactJson(value as Json)])) };
    }
  }
}
