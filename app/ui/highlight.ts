/** Source text as lines of classed tokens. */
import ini from "highlight.js/lib/languages/ini";
import json from "highlight.js/lib/languages/json";
import yaml from "highlight.js/lib/languages/yaml";
import { createLowlight } from "lowlight";
import { SECRET_SOURCES } from "../../db/model/status.ts";
import { MARKER } from "./text.tsx";

export type Language = "yaml" | "json" | "ini" | "text";
export interface Token {
  text: string;
  kind?: string;
}

const lowlight = createLowlight({ yaml, json, ini });
type Node = ReturnType<typeof lowlight.highlight>["children"][number];

/** The grammars backtrack on very long lines. */
const MAX_LINE_LENGTH = 2000;

// A marker would be cut into several tokens, so a plain word stands in for it meanwhile.
const WORD = `redacted${Math.random().toString(36).slice(2)}`;
export const STAND_IN = new RegExp(`${WORD}(${SECRET_SOURCES.join("|")})`, "g");

export function languageOf(path: string): Language {
  if (/\.json$/.test(path)) return "json";
  if (/\.(ini|cfg|toml)$/.test(path)) return "ini";
  return /\.ya?ml$|(^|\/)(group|host)_vars\//.test(path) ? "yaml" : "text";
}

function tokensOf(node: Node, kind?: string): Token[] {
  if (node.type === "text") return [{ text: node.value, kind }];
  if (node.type !== "element") return [];
  const [own] = [node.properties.className].flat();
  return node.children.flatMap((child) => tokensOf(child, String(own).replace("hljs-", "")));
}

export function highlighted(source: string, language: Language): Token[][] {
  const text = source.toWellFormed().replace(MARKER, `${WORD}$1`);
  const plain = language === "text" || text.split("\n").some((line) => line.length > MAX_LINE_LENGTH);
  const tokens = plain ? [{ text }] : lowlight.highlight(language, text).children.flatMap((node) => tokensOf(node));
  const lines: Token[][] = [[]];
  for (const token of tokens) {
    for (const [at, part] of token.text.split("\n").entries()) {
      if (at) lines.push([]);
      if (part) lines.at(-1)?.push({ ...token, text: part });
    }
  }
  return lines;
}
