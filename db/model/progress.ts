/** How a step inside a task is put into words, on a page and in a terminal alike. */
import { isObject, type Json, type JsonObject, looseText, stringifyJson } from "./codec/json.ts";
import { shorten } from "./content.ts";
import type { ProgressKind } from "./status.ts";

const NOUNS: Record<ProgressKind, string> = { item: "item", retry: "attempt", poll: "poll" };

/** "item 40" or "attempt 3 of 10". */
export const stepName = ({
  kind,
  number,
  total,
}: {
  kind: ProgressKind;
  number: number;
  total: number | null;
}): string => `${NOUNS[kind]} ${number}${total ? ` of ${total}` : ""}`;

export function itemLabel(item: JsonObject): string {
  const label = item._ansible_item_label ?? item[looseText(item.ansible_loop_var ?? "item")] ?? item.censored ?? null;
  return shorten(typeof label === "string" ? label : stringifyJson(label), 200);
}

export const stepLabel = (kind: ProgressKind, content: Json): string | null =>
  kind === "item" && isObject(content) ? itemLabel(content) : null;
