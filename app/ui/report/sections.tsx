import type { ReactNode } from "react";
import { loopItems } from "../../../db/model/content.ts";
import type { Result } from "../../../db/read/pages/result.ts";
import type { Run } from "../../../db/read/pages/run.ts";
import { JsonView } from "../code.tsx";
import { duration, plural } from "../format.ts";
import { Link } from "../navigation.tsx";
import { Pager } from "../pager.tsx";
import { Panel } from "../panel.tsx";
import { Content } from "../result/content.tsx";
import { Entry, LoopItems } from "../result/items.tsx";
import { BusyHostsPanel } from "../run/busy-hosts.tsx";
import { Changes } from "../run/changes.tsx";
import { About, Arguments, Records } from "../run/details.tsx";
import { Ending, Failures } from "../run/failures.tsx";
import { RunHeader } from "../run/header.tsx";
import { Exposures, Warnings } from "../run/notices.tsx";
import { TaskList } from "../run/task-list.tsx";
import { runState, Status } from "../status.tsx";
import { HostTable } from "../tables/hosts.tsx";
import { Text } from "../text.tsx";
import { Time } from "../time.tsx";
import type { RunReport } from "./load.ts";

export function Contents({ runs }: { runs: Run[] }): ReactNode {
  return (
    <Panel title="In this report">
      <ul className="list">
        {runs.map((run) => (
          <li key={run.id} className="wrap">
            <Status state={runState(run)} />
            <Link href={`/playbooks/${run.id}`} className="strong">
              <Text>{run.title}</Text> <span className="muted">#{run.id}</span>
            </Link>
            <span className="muted push">
              <Time at={run.started} /> · {duration(run.duration)}
            </span>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

/** A browser opens the entry when a link leads into it. */
function ErrorInFull({ result: { id, outcome, content, host, task, items } }: { result: Result }): ReactNode {
  const loop = loopItems(content, items !== null);
  return (
    <Entry outcome={outcome} label={<Text>{host.name}</Text>} message={task.name} id={`result-${id}`}>
      <Content resultId={id} outcome={outcome} content={content} max={8000} />
      {loop && <LoopItems resultId={id} items={loop} only="failed" page={1} size={5} />}
      <Panel title="JSON">
        <JsonView value={content} max={3000} />
      </Panel>
    </Entry>
  );
}

export function RunSection({ run, tasks, errors, changes, recap, ...report }: RunReport): ReactNode {
  return (
    <article className="report-run stack" id={`run-${run.id}`}>
      <RunHeader run={run} />
      <Ending run={run} explanation={report.ending} />
      <Failures run={run} failures={report.failures} hosts={report.failedHosts} explained={report.explained} />
      <BusyHostsPanel run={run} busy={report.busy} />
      <Exposures exposures={report.exposures} />
      <Panel title="Tasks" note={`${plural(run.tasks, "task")} in ${plural(run.plays, "play")}`}>
        <TaskList runId={run.id} tasks={tasks.rows} idle={report.idle} opened={report.opened} />
        <Pager of={tasks} noun="tasks" />
      </Panel>
      {errors.length > 0 && (
        <Panel title="Errors in full">
          {errors.map((result) => (
            <ErrorInFull key={result.id} result={result} />
          ))}
        </Panel>
      )}
      <Changes runId={run.id} changes={changes.rows} />
      <Pager of={changes} noun="changes" />
      <Panel title="Recap" id={`recap-${run.id}`}>
        <HostTable rows={recap.rows} view="recap" />
        <Pager of={{ ...recap, total: run.hosts }} noun="hosts" />
      </Panel>
      <Warnings warnings={report.warnings} />
      <Records run={run} records={report.records} />
      <div className="halves">
        <About run={run} />
        <Arguments run={run} />
      </div>
    </article>
  );
}
