"use client";
import type { ReactNode } from "react";
import type { ResultRow } from "../../../db/queries/pages/results.ts";
import { type Column, DataTable } from "../data-table.tsx";
import { duration, plural } from "../format.ts";
import { Link } from "../navigation.tsx";
import { Status } from "../status.tsx";
import { Text } from "../text.tsx";
import { Time } from "../time.tsx";

export function ResultSummary({ summary, hasDiff, items, attempts }: ResultRow): ReactNode {
  return (
    <div className="summary">
      {hasDiff && <span className="badge">diff</span>}
      {items !== null && <span className="badge">{plural(items, "item")}</span>}
      {attempts !== null && attempts > 1 && <span className="badge">{attempts} attempts</span>}
      <span className="clip">
        <Text>{summary}</Text>
      </span>
    </div>
  );
}

const COLUMNS: Column<ResultRow>[] = [
  { id: "outcome", header: "Status", sort: "asc", layout: "w-status", cell: (row) => <Status state={row.outcome} /> },
  {
    ...{ id: "task", header: "Task", sort: "asc", layout: "lead w-task" },
    cell: ({ id, task }) => (
      <Link href={`/results/${id}`} className="row-link">
        <Text>{task}</Text>
      </Link>
    ),
  },
  {
    ...{ id: "host", header: "Host", sort: "asc", layout: "w-host" },
    cell: ({ hostId, host }) => (
      <Link href={`/hosts/${hostId}`}>
        <Text>{host}</Text>
      </Link>
    ),
  },
  { id: "summary", header: "Message", layout: "full", cell: ResultSummary },
  {
    id: "started",
    header: "Time",
    sort: "asc",
    layout: "w-duration",
    cell: (row) => <Time at={row.started} as="clock" />,
  },
  {
    id: "duration",
    header: "Duration",
    sort: "desc",
    layout: "w-duration numeric",
    cell: (row) => duration(row.duration),
  },
];

export function ResultTable({ rows }: { rows: ResultRow[] }): ReactNode {
  return <DataTable label="Results" columns={COLUMNS} rows={rows} order="started" />;
}
