/** Recorded text. It is only ever a React text node, whatever it holds. */
import Anser from "anser";
import type { ReactNode } from "react";
import { SECRET_SOURCES, type SecretSource } from "../../db/model/status.ts";

export const MARKER = new RegExp(`\\[redacted:(${SECRET_SOURCES.join("|")})\\]`, "g");

export const REASONS: Record<SecretSource, string> = {
  vault: "a value from Ansible Vault",
  no_log: "a value hidden by no_log",
  prompt: "an answer to a private prompt, or a connection password",
  lookup: "a value from a secret manager",
  pattern: "text with the name or the form of a secret",
};

export function Redacted({ source }: { source: SecretSource }): ReactNode {
  return (
    <mark className="redacted" title={`Playtrail removed ${REASONS[source]}, and did not store it.`}>
      [redacted:{source}]
    </mark>
  );
}

/** Splits text at `pattern`, whose one group is a secret's source. */
export function withMarkers(text: string, pattern: RegExp = MARKER): ReactNode {
  if (pattern === MARKER && !text.includes("[redacted:")) return text;
  const parts = text.split(pattern);
  if (parts.length === 1) return text;
  return parts.map((part, at) => (at % 2 ? <Redacted key={at} source={part as SecretSource} /> : part));
}

const ESCAPE = "\u001b";
// Window titles, hyperlinks and character-set switches, which Anser leaves in.
const NOT_COLOUR = new RegExp(
  `${ESCAPE}(?:\\][^\u0007${ESCAPE}]{0,2000}(?:\u0007|${ESCAPE}\\\\)|[()][A-Z0-9]|[=>78])`,
  "g",
);

export const onlyColours = (text: string): string => text.replace(NOT_COLOUR, "");

export const withoutColours = (text: string): string =>
  text.includes(ESCAPE) ? Anser.ansiToText(onlyColours(text)).replaceAll(ESCAPE, "") : text;

const MAX_NAME_LENGTH = 2000;

/** A name or a short message. */
export function Text({ children }: { children: string | null | undefined }): ReactNode {
  const text = children ?? "";
  return withMarkers(
    withoutColours(text.length > MAX_NAME_LENGTH ? `${text.slice(0, MAX_NAME_LENGTH)}…` : text).toWellFormed(),
  );
}
