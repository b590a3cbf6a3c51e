"use client";
import type { ReactNode } from "react";
import { pluck, sum } from "../../db/model/collections.ts";
import type { RunStatus } from "../../db/model/status.ts";
import { dayName } from "../../db/model/time/calendar.ts";
import { number, plural } from "./format.ts";
import { QueryLink } from "./navigation.tsx";
import { STATUSES_WORST_FIRST } from "./status.tsx";

interface ChartProps {
  dates: string[];
  /** `day` is an index into the dates. */
  counts: { day: number; status: RunStatus; runs: number }[];
}

/** Plain boxes and not a chart library: each bar is a link, and the first page stays light. */
export function RunsPerDay({ dates, counts }: ChartProps): ReactNode {
  const days = dates.map((date, day) => {
    const parts = STATUSES_WORST_FIRST.flatMap((status) =>
      counts.filter((part) => part.day === day && part.status === status),
    );
    return { date, parts, total: sum(pluck(parts, "runs")) };
  });
  const busiest = Math.max(1, ...days.map(({ total }) => total));
  return (
    <figure className="per-day">
      <div className="per-day-bars">
        {days.map(({ date, parts, total }) => {
          if (!total) return <span key={date} title={`${dayName(date)}: no runs`} />;
          const label = `${dayName(date)}: ${parts.map(({ status, runs }) => `${number(runs)} ${status}`).join(", ")}`;
          return (
            <QueryLink key={date} set={{ from: date, to: date, since: null }} aria-label={label} title={label}>
              {parts.map(({ status, runs }) => (
                <span key={status} data-status={status} style={{ height: `${(100 * runs) / busiest}%` }} />
              ))}
            </QueryLink>
          );
        })}
      </div>
      <figcaption>
        <span>{dayName(dates[0] ?? "")}</span>
        <span>
          {plural(sum(pluck(days, "total")), "run")} in {dates.length} days
        </span>
        <span>Today</span>
      </figcaption>
    </figure>
  );
}
