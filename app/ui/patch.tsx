"use client";
import { FileDiff } from "lucide-react";
import type { ReactNode } from "react";
import type { Patch, PatchLine } from "../../db/queries/pages/patch.ts";
import { number, plural } from "./format.ts";
import { LeftOut } from "./output.tsx";
import { Text } from "./text.tsx";

const TAGS = { added: "ins", removed: "del", same: "span", note: "span" } as const;
const SIGNS = { added: "+", removed: "−", same: "", note: "" };

function Line({ line: { kind, text, from, to } }: { line: PatchLine }): ReactNode {
  const Tag = TAGS[kind];
  return (
    <div className={`patch-line ${kind}`}>
      <span className="line-number">{from}</span>
      <span className="line-number">{to}</span>
      <span className="sign">{SIGNS[kind]}</span>
      <Tag className="patch-text">
        <Text>{text}</Text>
      </Tag>
    </div>
  );
}

export function PatchSize({ added, removed }: { added: number; removed: number }): ReactNode {
  return (
    <span className="patch-size">
      <span data-status="ok">+{number(added)}</span> <span data-status="failed">−{number(removed)}</span>
    </span>
  );
}

function PatchView({ patch }: { patch: Patch }): ReactNode {
  return (
    <div className="patch">
      <div className="patch-title">
        <FileDiff aria-hidden />
        <span className="grow">
          <Text>{patch.title || "Before and after"}</Text>
        </span>
        <PatchSize {...patch} />
      </div>
      {patch.lines.map((line, at) => (
        <Line key={at} line={line} />
      ))}
    </div>
  );
}

/** Shows `most` lines in all; `href` has the rest. */
export function Patches({ patches, href, most = 1000 }: { patches: Patch[]; href?: string; most?: number }): ReactNode {
  let room = most;
  const shown = patches.flatMap((patch) => {
    const lines = patch.lines.slice(0, Math.max(0, room));
    room -= patch.lines.length;
    return lines.length ? [{ ...patch, lines }] : [];
  });
  return (
    <>
      {shown.map((patch, at) => (
        <PatchView key={at} patch={patch} />
      ))}
      {room < 0 && <LeftOut what={plural(-room, "more line")} href={href} />}
    </>
  );
}
