"use client";
import { ArrowDownRight, ArrowUpRight } from "lucide-react";
import { type ReactNode, useContext } from "react";
/** What the overview's rows and a playbook's own page share. */
import { exactTime } from "../../../db/model/time/calendar.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../../db/model/time/duration.ts";
import type { OverviewRow } from "../../../db/read/fleet/overview.ts";
import { ago, duration, number, percent, plural } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { RowIcon } from "../../ui/row-icons.tsx";
import { runState, Status, stateName } from "../../ui/status.tsx";
import { Text } from "../../ui/text.tsx";
import { ClockContext, Time } from "../../ui/time.tsx";

type Part = { row: OverviewRow };

/** A smaller change of duration is noise. */
const NOTABLE = { share: 0.2, length: SECOND };

export function StateMark({ state, pill }: { state: OverviewRow["state"] | "unreachable"; pill?: boolean }): ReactNode {
  if (state !== "overdue") return <Status state={state} pill={pill} />;
  return (
    <span className={pill ? "status pill" : "status"} data-status="overdue">
      <RowIcon name="clock" className="status-icon" data-status="overdue" />
      Overdue
    </span>
  );
}

export function Since({ time }: { time: string }): ReactNode {
  const { zone, now } = useContext(ClockContext);
  const exact = exactTime(Date.parse(time), zone);
  const length = ago((now ?? 0) - Date.parse(time));
  return (
    <time className="sub since" dateTime={exact} title={`Since ${exact.replace("T", " ")}`}>
      {length.replace(/^(.*) ago$/, "for $1")}
    </time>
  );
}

/** Oldest first. A bar's height is the run's duration, and a failed one has a cross. */
export function RunStrip({ row: { runs } }: Part): ReactNode {
  const longest = Math.max(1, ...runs.map((run) => run.duration_ms ?? 0));
  return (
    <span className="run-strip">
      {runs.toReversed().map((run) => {
        const state = runState(run);
        const label = `Run ${run.id}: ${stateName(state)}${run.check_mode ? ", check mode" : ""}, ${duration(run.duration_ms)}`;
        return (
          <Link
            key={run.id}
            href={`/playbooks/${run.id}`}
            className={run.check_mode ? "checked" : undefined}
            data-status={state}
            title={label}
            style={{ backgroundSize: `100% ${Math.round(30 + (70 * (run.duration_ms ?? 0)) / longest)}%` }}
          />
        );
      })}
    </span>
  );
}

export function DurationTrend({ row }: Part): ReactNode {
  const { latest_ms: latest, median_ms: median } = row.duration;
  if (latest === null) return <span className="muted">–</span>;
  const change = median ? latest - median : 0;
  const isNotable = median && Math.abs(change) >= Math.max(NOTABLE.length, median * NOTABLE.share);
  const Arrow = change > 0 ? ArrowUpRight : ArrowDownRight;
  return (
    <>
      {duration(latest)}
      {median !== null && (
        <span className="sub trend" title={`The median of the earlier runs is ${duration(median)}`}>
          {isNotable ? (
            <>
              <Arrow aria-hidden />
              {percent(Math.abs(change) / median)} {change > 0 ? "slower" : "faster"}
            </>
          ) : (
            "as usual"
          )}
        </span>
      )}
    </>
  );
}

function every(interval: number): string {
  const units = [
    [DAY, "day"],
    [HOUR, "hour"],
    [MINUTE, "minute"],
  ] as const;
  const fits = ([unit]: (typeof units)[number]) =>
    Math.abs(Math.round(interval / unit) * unit - interval) < interval / 10;
  const [unit, name] = units.find(fits) ?? units[2];
  const count = Math.round(interval / unit);
  return `every ${count === 1 ? name : plural(count, name)}`;
}

export function Rhythm({ row: { schedule, overdue } }: Part): ReactNode {
  if (!schedule?.due) return null;
  return (
    <>
      {schedule.cron ? <Text>{`${schedule.cron} (${schedule.timezone})`}</Text> : every(schedule.interval_ms ?? 0)}
      {overdue ? ", was due " : ", next "}
      <Time at={Date.parse(schedule.due)} as={overdue ? "ago" : "date"} />
    </>
  );
}

export function TroubledHosts({ row, max }: Part & { max: number }): ReactNode {
  const { machines, failing_hosts: failing, failing_host_count: count } = row;
  const page = `/overview/${row.playbook_id}`;
  const shown = failing.slice(0, max);
  return (
    <span className="chips">
      {machines && (
        <Link href={page} className="machines strong">
          {number(machines.ok)} of {number(machines.total)} ok
        </Link>
      )}
      {shown.map(({ host, state, playbook_id: run }) => (
        <Link key={`${host} ${run}`} href={`/playbooks/${run}`} className="chip" title={stateName(state)}>
          <RowIcon
            name={state === "failed" ? "cross" : state === "overdue" ? "clock" : "unplug"}
            className="status-icon"
            data-status={state}
          />
          <Text>{host}</Text>
        </Link>
      ))}
      {count > shown.length && (
        <Link href={page} className="chip plain">
          and {number(count - shown.length)} more
        </Link>
      )}
    </span>
  );
}
