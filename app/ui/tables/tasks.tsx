"use client";
import type { ReactNode } from "react";
import type { TaskListRow } from "../../../db/queries/pages/tasks.ts";
import { type Column, DataTable } from "../data-table.tsx";
import { shortAction } from "../format.ts";
import { Link, QueryLink } from "../navigation.tsx";
import { PlaceLink } from "../place.tsx";
import { OutcomeCounts, Status, taskState } from "../status.tsx";
import { Text } from "../text.tsx";
import { Duration, Time } from "../time.tsx";

const resultsOf = ({ runId, id }: TaskListRow): string => `/playbooks/${runId}/results?task=${id}`;

const COLUMNS: Column<TaskListRow>[] = [
  { id: "status", header: "Status", layout: "w-status", cell: (task) => <Status state={taskState(task)} /> },
  {
    ...{ id: "name", header: "Task", sort: "asc", layout: "lead" },
    cell: (task) => (
      <>
        <div className="wrap">
          <Link href={resultsOf(task)} className="row-link">
            <Text>{task.name}</Text>
          </Link>
          {task.handler && <span className="badge">handler</span>}
        </div>
        <div className="sub">
          <PlaceLink place={task} />
        </div>
      </>
    ),
  },
  {
    ...{ id: "action", header: "Action", sort: "asc", layout: "w-name mono optional" },
    cell: ({ action }) => (
      <QueryLink set={{ action }}>
        <Text>{shortAction(action)}</Text>
      </QueryLink>
    ),
  },
  {
    ...{ id: "results", header: "Results", layout: "w-results" },
    cell: (task) => <OutcomeCounts counts={task.counts} href={resultsOf(task)} />,
  },
  {
    ...{ id: "run", header: "Run", layout: "w-host" },
    cell: ({ runId, run }) => (
      <Link href={`/playbooks/${runId}`}>
        <Text>{run}</Text> <span className="muted">#{runId}</span>
      </Link>
    ),
  },
  { id: "started", header: "Started", sort: "desc", layout: "w-time", cell: (task) => <Time at={task.started} /> },
  {
    id: "duration",
    header: "Duration",
    sort: "desc",
    layout: "w-duration numeric",
    cell: (task) => <Duration of={task} />,
  },
];

export function TaskTable({ rows }: { rows: TaskListRow[] }): ReactNode {
  return <DataTable label="Tasks" columns={COLUMNS} rows={rows} order="-started" />;
}
