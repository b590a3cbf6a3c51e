import type { ReactNode } from "react";
import type { Patch, PatchLine } from "../../db/queries/pages/patch.ts";
import { plural } from "./format.ts";
import { LeftOut } from "./output.tsx";
import { PatchView } from "./patch-view.tsx";

const LONGEST_LINE = 1000;

const clipped = (line: PatchLine): PatchLine =>
  line.text.length > LONGEST_LINE ? { ...line, text: `${line.text.slice(0, LONGEST_LINE)} …` } : line;

/** Shows `most` lines in all; `href` has the rest. */
export function Patches({ patches, href, most = 1000 }: { patches: Patch[]; href?: string; most?: number }): ReactNode {
  let room = most;
  const shown = patches.flatMap((patch) => {
    const lines = patch.lines.slice(0, Math.max(0, room)).map(clipped);
    room -= patch.lines.length;
    return lines.length ? [{ ...patch, lines }] : [];
  });
  const cut = shown.some(({ lines }) => lines.some(({ text }) => text.length > LONGEST_LINE));
  return (
    <>
      {shown.map((patch, at) => (
        <PatchView key={at} patch={patch} />
      ))}
      {(room < 0 || cut) && (
        <LeftOut what={room < 0 ? plural(-room, "more line") : "The ends of long lines are"} href={href} />
      )}
    </>
  );
}
