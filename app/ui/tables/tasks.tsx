"use client";
import type { ReactNode } from "react";
import type { TaskListRow } from "../../../db/read/pages/tasks.ts";
import { columnHelper, DataTable, DURATION } from "../data-table.tsx";
import { shortAction } from "../format.ts";
import { Link, QueryLink } from "../navigation.tsx";
import { PlaceLink } from "../place.tsx";
import { OutcomeCounts, Status, taskState } from "../status.tsx";
import { Text } from "../text.tsx";
import { Duration, Time } from "../time.tsx";

const resultsOf = ({ runId, id }: TaskListRow): string => `/playbooks/${runId}/results?task=${id}`;

const column = columnHelper<TaskListRow>();

const COLUMNS = column.columns([
  column.display({
    id: "status",
    header: "Status",
    meta: { layout: "w-status" },
    cell: ({ row }) => <Status state={taskState(row.original)} />,
  }),
  column.accessor("name", {
    id: "name",
    header: "Task",
    enableHiding: false,
    meta: { layout: "lead" },
    cell: ({ row: { original: task } }) => (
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
  }),
  column.accessor("action", {
    header: "Action",
    meta: { layout: "w-name mono optional" },
    cell: ({ getValue }) => (
      <QueryLink set={{ action: getValue() }}>
        <Text>{shortAction(getValue())}</Text>
      </QueryLink>
    ),
  }),
  column.display({
    id: "results",
    header: "Results",
    meta: { layout: "w-results" },
    cell: ({ row: { original: task } }) => <OutcomeCounts counts={task.counts} href={resultsOf(task)} />,
  }),
  column.display({
    id: "run",
    header: "Run",
    meta: { layout: "w-host" },
    cell: ({ row: { original: task } }) => (
      <Link href={`/playbooks/${task.runId}`}>
        <Text>{task.run}</Text> <span className="muted">#{task.runId}</span>
      </Link>
    ),
  }),
  column.accessor("started", {
    header: "Started",
    sortDescFirst: true,
    meta: { layout: "w-time" },
    cell: ({ getValue }) => <Time at={getValue()} />,
  }),
  column.accessor("duration", { ...DURATION, cell: ({ row }) => <Duration of={row.original} /> }),
]);

export function TaskTable({ rows }: { rows: TaskListRow[] }): ReactNode {
  return <DataTable label="Tasks" columns={COLUMNS} rows={rows} order="-started" />;
}
