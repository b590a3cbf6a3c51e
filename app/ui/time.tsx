"use client";
import { createContext, type ReactNode, useContext, useEffect, useState } from "react";
import { dateOf, dayName, exactTime } from "../../db/model/time/calendar.ts";
import { SECOND } from "../../db/model/time/duration.ts";
import { ago, duration } from "./format.ts";

export interface Clock {
  zone: string;
  /** Null in a report, where "today" and "5 min ago" would soon be wrong. */
  now: number | null;
}

export const ClockContext = createContext<Clock>({ zone: "UTC", now: null });

function written(exact: string, today: string | null): string {
  const [date, year, time] = [exact.slice(0, 10), exact.slice(0, 4), exact.slice(11, 19)];
  if (today === null) return `${dayName(date)}, ${year}, ${time} UTC`;
  if (date === today) return `Today, ${time}`;
  return `${dayName(date)}, ${today.startsWith(year) ? "" : `${year}, `}${time}`;
}

export function Time({ at, as = "date" }: { at: number; as?: "date" | "ago" | "clock" }): ReactNode {
  const { zone, now } = useContext(ClockContext);
  const exact = exactTime(at, zone);
  const text = () => {
    if (as === "clock") return exact.slice(11, 19);
    return as === "ago" && now !== null ? ago(now - at) : written(exact, now === null ? null : dateOf(now, zone));
  };
  return (
    <time dateTime={exact} title={exact.replace("T", " ")}>
      {text()}
    </time>
  );
}

/** The time since `since`, counting up. */
export function Elapsed({ since }: { since: number }): ReactNode {
  const { now } = useContext(ClockContext);
  const [ticked, tick] = useState(now);
  useEffect(() => {
    tick(Date.now());
    const timer = setInterval(() => tick(Date.now()), SECOND);
    return () => clearInterval(timer);
  }, []);
  if (ticked === null) return "still running";
  return duration(Math.max(SECOND, Math.round((ticked - since) / SECOND) * SECOND)).replace(".0 s", " s");
}

export function Duration({ of }: { of: { status: string; started: number; duration: number | null } }): ReactNode {
  return of.status === "running" ? <Elapsed since={of.started} /> : duration(of.duration);
}
