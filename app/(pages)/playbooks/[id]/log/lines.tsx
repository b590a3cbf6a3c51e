"use client";
import type { ReactNode } from "react";
import type { LogLine } from "../../../../../db/read/pages/log.ts";
import { Link } from "../../../../ui/navigation.tsx";
import { Text } from "../../../../ui/text.tsx";
import { Time } from "../../../../ui/time.tsx";

export function LogLines({ lines }: { lines: LogLine[] }): ReactNode {
  return (
    <div className="log">
      {lines.map(({ text, outcome, resultId, at }, index) => {
        const content = <Text>{text}</Text>;
        return (
          <div key={index} className={outcome ? "log-line" : "log-line heading"} data-status={outcome}>
            <span className="line-number">{at !== undefined && <Time at={at} as="clock" />}</span>
            {resultId ? <Link href={`/results/${resultId}`}>{content}</Link> : <span>{content}</span>}
          </div>
        );
      })}
    </div>
  );
}
