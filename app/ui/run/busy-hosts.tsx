import type { ReactNode } from "react";
import { stepName } from "../../../db/model/progress.ts";
import type { BusyHosts, Run } from "../../../db/read/pages/run.ts";
import type { Step } from "../../../db/read/progress.ts";
import { JsonView } from "../code.tsx";
import { duration, number, plural } from "../format.ts";
import { Link } from "../navigation.tsx";
import { LeftOut } from "../output.tsx";
import { Panel } from "../panel.tsx";
import { PlaceLink } from "../place.tsx";
import { Entry } from "../result/items.tsx";
import { StatusIcon } from "../status.tsx";
import { Text } from "../text.tsx";
import { Elapsed } from "../time.tsx";

/** A failed attempt says why the host is still on its task. */
function LastError({ step }: { step: Step | undefined }): ReactNode {
  if (!step?.summary || (step.kind !== "retry" && step.outcome !== "failed")) return null;
  return (
    <div className="clip muted">
      <Text>{`${step.host}, ${stepName(step)}: ${step.summary}`}</Text>
    </div>
  );
}

/** What the hosts had done of their task. No result holds it, since the task never ended. */
function FinishedSteps({ run, busy }: { run: Run; busy: BusyHosts }): ReactNode {
  const href = `/api/v1/playbooks/${run.id}/progress?limit=1000`;
  return (
    <Panel title="Done within the unfinished tasks">
      {busy.moreSteps && <LeftOut what="Earlier items and attempts" href={href} />}
      {busy.steps.map((step) => (
        <Entry
          key={step.id}
          outcome={step.outcome ?? (step.kind === "retry" ? "failed" : "ok")}
          label={<Text>{`${step.host}, ${stepName(step)}${step.label ? `: ${step.label}` : ""}`}</Text>}
          message={step.summary}
        >
          <JsonView value={step.content} max={2000} href={href} />
        </Entry>
      ))}
    </Panel>
  );
}

function HostChip({ run, row, step }: { run: Run; row: BusyHosts["rows"][number]; step?: Step }): ReactNode {
  const { hostId, host, started } = row;
  return (
    <Link href={`/hosts/${hostId}`} className="chip">
      <Text>{host}</Text>{" "}
      <span className="muted">
        {step && `${stepName(step)}, `}
        {run.status === "running" ? (
          <Elapsed since={started} />
        ) : (
          duration(Math.max(0, (run.ended ?? started) - started))
        )}
      </span>
    </Link>
  );
}

/** While the run lives the panel stays, also between tasks, so that what is below it does not jump. */
export function BusyHostsPanel({ run, busy }: { run: Run; busy: BusyHosts }): ReactNode {
  const running = run.status === "running";
  if (!running && !busy.rows.length) return null;
  const tasks = [...new Map(busy.rows.map((row) => [row.taskId, row])).values()];
  const total = busy.total ?? 0;
  const note = `${plural(total, "host")}${busy.more ? `, of which these ${number(busy.size)} began first` : ""}`;
  const rowsOf = (taskId: number) => busy.rows.filter((row) => row.taskId === taskId);
  return (
    <>
      <Panel title={running ? "Running now" : "Unfinished when the run ended"} note={total ? note : undefined}>
        {tasks.map(({ taskId, task, place }) => (
          <div key={taskId} className="busy">
            <div className="wrap">
              <StatusIcon state={running ? "running" : "interrupted"} />
              <b>
                <Text>{task}</Text>
              </b>
              <PlaceLink place={place} />
            </div>
            <div className="chips">
              {rowsOf(taskId).map((row) => (
                <HostChip key={row.id} run={run} row={row} step={busy.latest.get(row.id)} />
              ))}
            </div>
            {running && rowsOf(taskId).map(({ id }) => <LastError key={id} step={busy.latest.get(id)} />)}
          </div>
        ))}
        {!tasks.length && <div className="busy muted">No host is on a task at this moment.</div>}
      </Panel>
      {!running && busy.steps.length > 0 && <FinishedSteps run={run} busy={busy} />}
    </>
  );
}
