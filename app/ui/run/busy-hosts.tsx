import type { ReactNode } from "react";
import type { BusyHosts, Run } from "../../../db/queries/pages/run.ts";
import { duration, number, plural } from "../format.ts";
import { Link } from "../navigation.tsx";
import { Panel } from "../panel.tsx";
import { PlaceLink } from "../place.tsx";
import { StatusIcon } from "../status.tsx";
import { Text } from "../text.tsx";
import { Elapsed } from "../time.tsx";

/** While the run lives the panel stays, also between tasks, so that what is below it does not jump. */
export function BusyHostsPanel({ run, busy }: { run: Run; busy: BusyHosts }): ReactNode {
  const running = run.status === "running";
  if (!running && !busy.rows.length) return null;
  const tasks = [...new Map(busy.rows.map((row) => [row.taskId, row])).values()];
  const total = busy.total ?? 0;
  const note = `${plural(total, "host")}${busy.more ? `, of which these ${number(busy.size)} began first` : ""}`;
  return (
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
            {busy.rows
              .filter((row) => row.taskId === taskId)
              .map(({ id, hostId, host, started }) => (
                <Link key={id} href={`/hosts/${hostId}`} className="chip">
                  <Text>{host}</Text>{" "}
                  <span className="muted">
                    {running ? <Elapsed since={started} /> : duration(Math.max(0, (run.ended ?? started) - started))}
                  </span>
                </Link>
              ))}
          </div>
        </div>
      ))}
      {!tasks.length && <div className="busy muted">No host is on a task at this moment.</div>}
    </Panel>
  );
}
