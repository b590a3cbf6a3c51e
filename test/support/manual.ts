/** Runs the manual's commands as a reader would paste them. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CHECKOUT } from "../../scripts/toolbox.ts";
import { scratch } from "./site.ts";

/** A page's code blocks, in order. */
export function blocksOf(page: string): { language: string; text: string }[] {
  const blocks = readFileSync(join(CHECKOUT, page), "utf8").matchAll(/^( *)```(\w*)\n(.*?)^\1```$/gms);
  return [...blocks].map(([, indent, language, text]) => ({
    language,
    text: text.replace(new RegExp(`^${indent}`, "gm"), ""),
  }));
}

/** A PATH on which `playtrail` is the program under test. */
export function pathWithPlaytrail(...before: string[]): string {
  const bin = scratch();
  const script = `#!/bin/sh\nexec '${process.execPath}' '${process.env.TEST_PROGRAM}' "$@"\n`;
  writeFileSync(join(bin, "playtrail"), script, { mode: 0o755 });
  return [bin, ...before, process.env.PATH].join(":");
}
