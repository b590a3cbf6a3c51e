import type { ReactNode } from "react";
import type { Patch, PatchLine } from "../../db/read/pages/patch.ts";
import { plural } from "./format.ts";
import { LeftOut } from "./output.tsx";
import { PatchView } from "./patch-view.tsx";

const MAX_LINE_LENGTH = 1000;

const clipped = (line: PatchLine): PatchLine =>
  line.text.length > MAX_LINE_LENGTH ? { ...line, text: `${line.text.slice(0, MAX_LINE_LENGTH)} …` } : line;

/** Shows `max` lines in all; `href` has the rest. */
export function Patches({ patches, href, max = 1000 }: { patches: Patch[]; href?: string; max?: number }): ReactNode {
  let room = max;
  const shown = patches.flatMap((patch) => {
    const lines = patch.lines.slice(0, Math.max(0, room)).map(clipped);
    room -= patch.lines.length;
    return lines.length ? [{ ...patch, lines }] : [];
  });
  const cut = shown.some(({ lines }) => lines.some(({ text }) => text.length > MAX_LINE_LENGTH));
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
