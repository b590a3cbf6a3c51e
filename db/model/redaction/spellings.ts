/** The ways in which a value can be written down. The callback's `spellings.py` is held to the same test vectors. */
import { createHash } from "node:crypto";

const hexOf = (char: string, width: number) => (char.codePointAt(0) ?? 0).toString(16).padStart(width, "0");
const inJson = (text: string) => JSON.stringify(text).slice(1, -1);
const inAsciiJson = (text: string) => inJson(text).replace(/[^ -~]/g, (char) => `\\u${hexOf(char, 4)}`);
const inUrl = (text: string) =>
  encodeURIComponent(text.toWellFormed()).replace(/[!'()*]/g, (char) => `%${hexOf(char, 2)}`);

function yamlEscape(char: string): string {
  const code = char.codePointAt(0) ?? 0;
  if (code < 0x100) return `\\x${hexOf(char, 2)}`;
  return code < 0x10000 ? `\\u${hexOf(char, 4)}` : `\\U${hexOf(char, 8)}`;
}

const inHtml = (text: string, apostrophe: string, quote: string) =>
  text
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll('"', quote)
    .replaceAll("'", apostrophe);

export const urlAndJson = (value: string): string[] => [value, inUrl(value), inAsciiJson(value)];

/** As URLs, JSON, YAML, shells, Python and HTML write it, and each of those inside JSON. Letter case may differ. */
export function quoted(value: string): string[] {
  const python = value.replaceAll("\\", "\\\\");
  const bytes = Buffer.from(python).toString("latin1");
  const once = [
    ...urlAndJson(value),
    ...[inUrl(value), encodeURIComponent(value.toWellFormed())].flatMap((url) => [
      url,
      url.replaceAll("%2F", "/"),
      url.replaceAll("%20", "+"),
    ]),
    inJson(value),
    inAsciiJson(value).replaceAll("/", "\\/"),
    inJson(value).replace(/[^\0-\x7f]/gu, yamlEscape),
    ...[python, bytes.replace(/[^ -~]/g, yamlEscape)].flatMap((text) => [text, text.replaceAll("'", "\\'")]),
    inHtml(value, "&#x27;", "&quot;"),
    inHtml(value, "&#39;", "&#34;"),
    inHtml(value, "&apos;", "&quot;"),
    inHtml(value, "'", '"'),
    value.replace(/[()[\]{}?*+\-|^$\\.&~# ]/g, "\\$&"),
    value.replace(/["$`\\]/g, "\\$&"),
    value.replace(/[^\p{L}\p{N}_@%+=:,./-]/gu, "\\$&"),
    ...["''", `'"'"'`, "'\\''"].map((quote) => value.replaceAll("'", quote)),
  ];
  return [...new Set([...once, ...once.map(inAsciiJson)])];
}

/** For each of the three alignments, the characters that the value alone decides. */
export function base64Cores(value: string): string[] {
  return [0, 1, 2].map((shift) => {
    const bytes = Buffer.concat([Buffer.alloc(shift), Buffer.from(value)]);
    return bytes.toString("base64").slice(Math.ceil((shift * 4) / 3), Math.floor((bytes.length * 4) / 3));
  });
}

/** Of the value, and of a file that holds it as one line. */
export const checksums = (value: string): string[] =>
  ["md5", "sha1", "sha256", "sha512"].flatMap((algorithm) =>
    [value, `${value}\n`].map((data) => createHash(algorithm).update(data).digest("hex")),
  );

/** Undefined unless it is text, in UTF-8 or in the UTF-16 of PowerShell. */
export function decodeBase64(word: string): string | undefined {
  const bytes = Buffer.from(word, "base64");
  const marked = bytes[0] === 0xff && bytes[1] === 0xfe;
  const wide = marked || (bytes.length > 8 && [1, 3, 5, 7].every((at) => bytes[at] === 0));
  const text = bytes.toString(wide ? "utf16le" : "utf8");
  return text.includes("\ufffd") ? undefined : text;
}
