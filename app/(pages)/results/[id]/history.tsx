import type { ReactNode } from "react";
import type { PastResult, Result } from "../../../../db/read/pages/result.ts";
import { duration } from "../../../ui/format.ts";
import { Link } from "../../../ui/navigation.tsx";
import { Panel } from "../../../ui/panel.tsx";
import { Status } from "../../../ui/status.tsx";
import { Time } from "../../../ui/time.tsx";

export function History({ result, history }: { result: Result; history: PastResult[] }): ReactNode {
  return (
    <Panel title="Earlier runs" note="This task on this host">
      {history.some(({ id }) => id !== result.id) ? (
        history.map(({ id, outcome, runId, started, checkMode, ...past }) => (
          <Link
            key={id}
            href={`/results/${id}`}
            className="past-result"
            aria-current={id === result.id ? "page" : undefined}
          >
            <Status state={outcome} />
            <span className="clip">
              #{runId} {checkMode && <span className="badge">check</span>}
            </span>
            <span className="muted">
              <Time at={started} />
            </span>
            <span className="numeric">{duration(past.duration)}</span>
          </Link>
        ))
      ) : (
        <p className="padded muted">This is its first recorded run.</p>
      )}
    </Panel>
  );
}
