/** An error without what differs between hosts and runs, so that equal errors group together. */

import type { Json } from "./codec/json.ts";
import { escapeRegExp } from "./codec/text.ts";
import { summaryOf } from "./content.ts";
import { keyOf } from "./key.ts";

export function errorPattern(message: string, hostName: string): string {
  // A name that is longer than the message is not in it, and may be too long for a pattern.
  const names = [hostName, hostName.replace(/^([a-z][^.]*)\..*/i, "$1")].filter(
    (name) => name && name.length <= message.length,
  );
  const host = new RegExp(`(?<![\\p{L}\\d])(?:${names.map(escapeRegExp).join("|") || "(?!)"})(?![\\p{L}\\d])`, "giu");
  return message
    .replace(/[^\s'"]*(?:\/tmp\/|\/var\/folders\/|ansible-tmp-|ansible-local-)[^\s'":,]*/g, "<tmp>")
    .replace(host, "<host>")
    .replace(/\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b|\b(?:0x)?(?=[a-f]*\d)[0-9a-f]{7,}\b/gi, "<n>")
    .replace(/\d+(?:[.:,-]\d+)*/g, "<n>")
    .replace(/\s+/g, " ")
    .trim();
}

export function errorKey(content: Json, hostName: string): number {
  return keyOf(errorPattern(summaryOf(content), hostName));
}
