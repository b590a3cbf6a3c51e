"use client";
/** A run's plays and tasks in order. A client component, because its rows are far smaller as data than as elements. */
import { Fragment, type ReactNode } from "react";
import type { ResultRow } from "../../../db/read/pages/results.ts";
import type { IdlePlay, RunTask } from "../../../db/read/pages/tasks.ts";
import type { Page } from "../../../db/read/paging.ts";
import { duration, number, shortAction } from "../format.ts";
import { Link, QueryLink } from "../navigation.tsx";
import { PlaceLink } from "../place.tsx";
import { RowIcon } from "../row-icons.tsx";
import { OutcomeCounts, Status, StatusIcon, taskState } from "../status.tsx";
import { ResultSummary } from "../tables/results.tsx";
import { Text } from "../text.tsx";
import { Duration } from "../time.tsx";

const resultsOf = (runId: number, task: RunTask): string => `/playbooks/${runId}/results?task=${task.id}`;

function TaskResults({ runId, task, results }: { runId: number; task: RunTask; results: Page<ResultRow> }): ReactNode {
  return (
    <div className="task-results">
      {results.rows.map((result) => (
        <Link key={result.id} href={`/results/${result.id}`} className="task-result">
          <Status state={result.outcome} />
          <b className="clip">
            <Text>{result.host}</Text>
          </b>
          <ResultSummary {...result} />
          <span className="muted numeric">{duration(result.duration)}</span>
        </Link>
      ))}
      <div className="task-foot">
        <PlaceLink place={task} />
        {results.more && (
          <Link href={resultsOf(runId, task)} className="underlined">
            {number(results.rows.length)} of {number(task.results)} results
          </Link>
        )}
        <Link href={`/tasks?same=${task.id}`} className="underlined whole">
          This task in other runs
        </Link>
      </div>
    </div>
  );
}

interface TaskProps {
  runId: number;
  task: RunTask;
  results?: Page<ResultRow>;
  /** The page that the list is on. Without one it is in a report, where a task opens with no help from a server. */
  page?: number;
}

function Task({ runId, task, results, page }: TaskProps): ReactNode {
  const name = <Text>{task.name}</Text>;
  const row = (
    <>
      <RowIcon name="chevron" className="chevron" />
      <StatusIcon state={taskState(task)} />
      <span className="task-name">
        {page ? (
          <QueryLink
            set={{ task: results ? null : task.id, page: page > 1 ? page : null }}
            className="row-link"
            aria-expanded={Boolean(results)}
          >
            {name}
          </QueryLink>
        ) : (
          name
        )}
        {task.handler && <span className="badge">handler</span>}
        <span className="action">
          <Text>{task.action === task.name ? "" : shortAction(task.action)}</Text>
        </span>
      </span>
      <OutcomeCounts counts={task.counts} href={resultsOf(runId, task)} />
      <span className="muted numeric">
        <Duration of={task} />
      </span>
    </>
  );
  const body = results && <TaskResults runId={runId} task={task} results={results} />;
  if (!page && results) {
    return (
      <details className="task">
        <summary className="task-row">{row}</summary>
        {body}
      </details>
    );
  }
  return (
    <div className={results ? "task open" : "task"} id={`task-${task.id}`}>
      <div className="task-row">{row}</div>
      {body}
    </div>
  );
}

function PlayHead({ name, note }: { name: string; note: string | null }): ReactNode {
  return (
    <h3 className="play-head">
      <span className="muted">Play</span>
      <Text>{name}</Text>
      <span className="action">
        <Text>{note === name ? "" : note}</Text>
      </span>
    </h3>
  );
}

interface TaskListProps extends Pick<TaskProps, "runId" | "page"> {
  tasks: RunTask[];
  idle: IdlePlay[];
  /** The results of the tasks that are open, by task id. */
  opened: Map<number, Page<ResultRow>>;
}

export function TaskList({ tasks, idle, opened, ...rest }: TaskListProps): ReactNode {
  const idleBetween = (after = 0, before = Number.POSITIVE_INFINITY) =>
    idle
      .filter(({ id }) => id > after && id < before)
      .map(({ id, name, pattern, noHosts }) => (
        <PlayHead key={id} name={name} note={noHosts ? `no host matched ${pattern ?? "it"}` : "ran no task"} />
      ));
  return (
    <div className="task-list">
      {tasks.map((task, at) => (
        <Fragment key={task.id}>
          {idleBetween(tasks[at - 1]?.playId, task.playId)}
          {task.playId !== tasks[at - 1]?.playId && <PlayHead name={task.play} note={task.pattern} />}
          <Task task={task} results={opened.get(task.id)} {...rest} />
        </Fragment>
      ))}
      {idleBetween(tasks.at(-1)?.playId)}
    </div>
  );
}
