"use client";
import { WifiOff } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useState, useTransition } from "react";
import { isIdle, pollPause } from "../../../db/model/live.ts";
import { withQuery } from "../format.ts";
import { useNavigation } from "../navigation.tsx";
import { askPulse, awaitPulse } from "./ask-pulse.ts";

const MAX_SILENT_FAILURES = 3;

/**
 * Renders the page again when the database has moved on from `pulse`, the state that it was rendered in. Asking the
 * database, not a process, keeps it right when several servers share one.
 */
export function Live({ pulse, runId }: { pulse: string; runId?: number }): ReactNode {
  const router = useRouter();
  const url = useNavigation().resolve(withQuery("/api/v1/views/pulse", { playbook: runId })) ?? "";
  const [refreshing, startRefresh] = useTransition();
  const [misses, setMisses] = useState(0);

  useEffect(() => {
    if (refreshing) return;
    const changed = Date.now();
    const stopping = new AbortController();
    const { signal } = stopping;
    let all = "";
    const poll = async () => {
      if (!document.hidden) {
        const state = await (isIdle(Date.now() - changed) ? awaitPulse(url, all, signal) : askPulse(url, signal));
        if (signal.aborted) return;
        // After a miss the next request is not held, so that the notice goes as soon as the server is back.
        all = state?.all ?? "";
        setMisses((earlier) => (state ? 0 : earlier + 1));
        if (state && state.pulse !== pulse) startRefresh(() => router.refresh());
      }
      timer = setTimeout(poll, pollPause(document.hidden ? 0 : Date.now() - changed));
    };
    let timer = setTimeout(poll, pollPause(0));
    return () => {
      stopping.abort();
      clearTimeout(timer);
    };
  }, [url, pulse, refreshing, router]);

  return (
    misses >= MAX_SILENT_FAILURES && (
      <div className="toast" role="status">
        <WifiOff aria-hidden />
        Live updates have stopped: the server does not answer, or your session has ended. Trying again.
      </div>
    )
  );
}
