"use client";
import { FileDiff } from "lucide-react";
import type { ReactNode } from "react";
import type { Patch, PatchLine } from "../../db/read/pages/patch.ts";
import { number } from "./format.ts";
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

function PatchSize({ added, removed }: { added: number; removed: number }): ReactNode {
  return (
    <span className="patch-size">
      <span data-status="ok">+{number(added)}</span> <span data-status="failed">−{number(removed)}</span>
    </span>
  );
}

export function PatchView({ patch }: { patch: Patch }): ReactNode {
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
