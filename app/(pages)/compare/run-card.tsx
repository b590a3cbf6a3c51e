import type { ReactNode } from "react";
import type { Comparison } from "../../../db/read/analysis/compare.ts";
import { RunBadges } from "../../ui/badges.tsx";
import { duration } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { runState, Status } from "../../ui/status.tsx";
import { Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

export function RunCard({ run, side }: { run: Comparison["a"]; side: string }): ReactNode {
  return (
    <div className="panel padded wrap">
      <span className="muted">{side}</span>
      <Status state={runState(run)} pill />
      <Link href={`/playbooks/${run.id}`} className="strong">
        <Text>{run.name || run.playbook}</Text> <span className="muted">#{run.id}</span>
      </Link>
      <RunBadges run={{ checkMode: run.check_mode }} />
      <span className="muted push">
        <Time at={Date.parse(run.started)} /> · {duration(run.duration_ms)}
      </span>
    </div>
  );
}
