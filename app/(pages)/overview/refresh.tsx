"use client";
import { useRouter } from "next/navigation";
import { useEffect } from "react";
import { SECOND } from "../../../db/model/time/duration.ts";

const EVERY_MS = 30 * SECOND;

/** By the clock and not by the database's pulse: a playbook becomes overdue when nothing happens. */
export function Refresh(): null {
  const router = useRouter();
  useEffect(() => {
    const timer = setInterval(() => document.hidden || router.refresh(), EVERY_MS);
    return () => clearInterval(timer);
  }, [router]);
  return null;
}
