"use client";
import { WifiOff } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useState, useTransition } from "react";
import { withQuery } from "../ui/format.ts";
import { useNavigation } from "../ui/navigation.tsx";

const PAUSE = 700;
const PATIENCE = 10_000;
const MISSES_BEFORE_TELLING = 3;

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
    let stopped = false;
    const poll = async () => {
      if (!document.hidden) {
        const state = await fetch(url, { signal: AbortSignal.timeout(PATIENCE) })
          .then((reply) => (reply.ok ? reply.json() : null))
          .catch(() => null);
        if (stopped) return;
        setMisses((earlier) => (state ? 0 : earlier + 1));
        if (state && state.pulse !== pulse) startRefresh(() => router.refresh());
      }
      timer = setTimeout(poll, PAUSE);
    };
    let timer = setTimeout(poll, PAUSE);
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [url, pulse, refreshing, router]);

  return (
    misses >= MISSES_BEFORE_TELLING && (
      <div className="toast" role="status">
        <WifiOff aria-hidden />
        Live updates have stopped: the server does not answer, or your session has ended. Trying again.
      </div>
    )
  );
}
