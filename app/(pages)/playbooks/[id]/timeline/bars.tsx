"use client";
import type { ReactNode } from "react";
import { duration } from "../../../../ui/format.ts";
import { Link } from "../../../../ui/navigation.tsx";
import { type State, StatusIcon } from "../../../../ui/status.tsx";
import { Text } from "../../../../ui/text.tsx";

export interface Bar {
  key: string | number;
  name: string;
  href: string;
  state?: State;
  /** From the run's start. */
  start: number;
  duration: number;
  /** The end of the bar during which one host was alone on the task. */
  wait?: number;
  note?: string;
}

const TICKS = [0, 0.25, 0.5, 0.75];

/** `length` is the run's, and so the axis's unless a bar is longer. */
export function Bars({ bars, length }: { bars: Bar[]; length: number }): ReactNode {
  const axis = Math.max(1, length, ...bars.map((bar) => bar.start + bar.duration));
  const share = (part: number, whole: number) => `${(100 * Math.min(1, Math.max(0, part) / (whole || 1))).toFixed(2)}%`;
  return (
    <ul className="bars">
      <li className="bar-row axis" aria-hidden>
        <span className="track">
          {TICKS.map((tick) => (
            <span key={tick}>{tick ? duration(tick * axis) : "0"}</span>
          ))}
        </span>
      </li>
      {bars.map((bar) => (
        <li key={bar.key} className="bar-row">
          <span className="bar-name">
            {bar.state && <StatusIcon state={bar.state} />}
            <Link href={bar.href} className="row-link clip">
              <Text>{bar.name}</Text>
            </Link>
          </span>
          <span className="track">
            <span
              className="bar"
              data-status={bar.state}
              style={{ marginLeft: share(bar.start, axis), width: share(bar.duration, axis) }}
            >
              {bar.wait && <span className="wait" style={{ width: share(bar.wait, bar.duration) }} />}
            </span>
          </span>
          <span className="numeric">{duration(bar.duration)}</span>
          <span className="bar-note muted clip" title={bar.note}>
            <Text>{bar.note}</Text>
          </span>
        </li>
      ))}
    </ul>
  );
}
