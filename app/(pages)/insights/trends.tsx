"use client";
import { type ReactNode, useContext } from "react";
import { Area, Bar, CartesianGrid, ComposedChart, Tooltip, XAxis, YAxis } from "recharts";
import { sum } from "../../../db/model/collections.ts";
import { dayName, exactTime } from "../../../db/model/time/calendar.ts";
import { DAY, HOUR, MINUTE } from "../../../db/model/time/duration.ts";
import type { trends } from "../../../db/read/analysis/trends.ts";
import { duration, number, percent, plural } from "../../ui/format.ts";
import { Stat } from "../../ui/panel.tsx";
import { ClockContext } from "../../ui/time.tsx";

type Point = Awaited<ReturnType<typeof trends>>["points"][number];

interface ChartProps {
  title: string;
  headline: string;
  note: string;
  field: "success_rate" | "mean_duration_ms" | "changed";
  written(value: number): string;
  /** The status whose colour it takes. */
  state: string;
  slots: (Partial<Point> & { at: number })[];
  step: number;
}

const AXIS = { axisLine: false, tickLine: false, tick: { fill: "var(--muted)" } };

function Chart({ title, headline, note, field, written, state, slots, step }: ChartProps): ReactNode {
  const { zone } = useContext(ClockContext);
  const span = step * slots.length;
  const when = (at: number, brief = false) => {
    // A summer's days begin an hour off a winter's, so a day is named by its middle.
    const exact = exactTime(step >= DAY ? at + 12 * HOUR : at, zone);
    const time = exact.slice(11, step < MINUTE ? 19 : 16);
    if (step >= DAY || (brief && span > 3 * DAY)) return dayName(exact);
    return brief ? time : `${dayName(exact)}, ${time}`;
  };
  const drawing = { dataKey: field, fill: "var(--fill)", isAnimationActive: false };
  return (
    <section className="panel" aria-label={title} data-status={state}>
      <Stat label={title} note={note}>
        {headline}
      </Stat>
      <ComposedChart
        responsive
        width="100%"
        height={150}
        data={slots}
        margin={{ top: 8, right: 8, bottom: 0, left: 0 }}
        aria-label={`${title} over time`}
      >
        <CartesianGrid vertical={false} stroke="var(--line)" />
        <XAxis dataKey="at" tickFormatter={(at) => when(at, true)} minTickGap={36} {...AXIS} />
        <YAxis
          width={52}
          tickCount={3}
          tickFormatter={written}
          {...(field === "success_rate" ? { domain: [0, 1] } : { allowDecimals: false })}
          {...AXIS}
        />
        <Tooltip
          isAnimationActive={false}
          cursor={{ stroke: "var(--edge)" }}
          content={({ payload }) => {
            const slot: ChartProps["slots"][number] | undefined = payload[0]?.payload;
            return (
              slot?.runs && (
                <div className="chart-tip">
                  <b>{written(slot[field] ?? 0)}</b> · {plural(slot.runs, "run")} · {when(slot.at)}
                </div>
              )
            );
          }}
        />
        {field === "changed" ? (
          <Bar {...drawing} radius={2} maxBarSize={24} />
        ) : (
          <Area
            {...drawing}
            connectNulls
            stroke="var(--fill)"
            strokeWidth={2}
            fillOpacity={0.12}
            dot={{ r: 2, fillOpacity: 1 }}
          />
        )}
      </ComposedChart>
    </section>
  );
}

export function Trends({ step, points }: { step: number; points: Point[] }): ReactNode {
  const byStart = new Map(points.map((point) => [Date.parse(point.start), point]));
  const starts = [...byStart.keys()];
  const [first = 0, last = 0] = [starts[0], starts.at(-1)];
  // Steps without a run keep their place on the axis.
  const slots = Array.from({ length: points.length && (last - first) / step + 1 }, (_, index) => {
    const at = first + index * step;
    return { at, ...byStart.get(at) };
  });
  const total = (of: (point: Point) => number) => sum(points.map(of));
  const [runs, completed] = [total((point) => point.runs), total((point) => point.completed)];
  const shared = { slots, step };
  if (!runs)
    return <p className="panel padded muted">No run finished in this time range, so there is nothing to chart.</p>;
  return (
    <div className="trends">
      <Chart
        {...shared}
        title="Success rate"
        field="success_rate"
        state="completed"
        written={percent}
        headline={percent(completed / runs)}
        note={`${number(completed)} of ${plural(runs, "run")} completed`}
      />
      <Chart
        {...shared}
        title="Duration"
        field="mean_duration_ms"
        state="running"
        written={(value) => (value ? duration(value) : "0")}
        headline={duration(total((point) => point.mean_duration_ms * point.runs) / runs)}
        note="the mean of a run"
      />
      <Chart
        {...shared}
        title="Changes"
        field="changed"
        state="changed"
        written={number}
        headline={number(total((point) => point.changed))}
        note="changed results, check runs aside"
      />
    </div>
  );
}
