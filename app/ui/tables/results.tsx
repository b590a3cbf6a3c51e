"use client";
import type { ReactNode } from "react";
import type { ResultRow } from "../../../db/read/pages/results.ts";
import { columnHelper, DataTable, DURATION } from "../data-table.tsx";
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

const column = columnHelper<ResultRow>();

const COLUMNS = column.columns([
  column.accessor("outcome", {
    header: "Status",
    meta: { layout: "w-status" },
    cell: ({ getValue }) => <Status state={getValue()} />,
  }),
  column.accessor("task", {
    id: "task",
    header: "Task",
    enableHiding: false,
    meta: { layout: "lead w-task" },
    cell: ({ row, getValue }) => (
      <Link href={`/results/${row.id}`} className="row-link">
        <Text>{getValue()}</Text>
      </Link>
    ),
  }),
  column.accessor("host", {
    header: "Host",
    meta: { layout: "w-host" },
    cell: ({ row, getValue }) => (
      <Link href={`/hosts/${row.original.hostId}`}>
        <Text>{getValue()}</Text>
      </Link>
    ),
  }),
  column.display({
    id: "summary",
    header: "Message",
    meta: { layout: "full" },
    cell: ({ row }) => <ResultSummary {...row.original} />,
  }),
  column.accessor("started", {
    header: "Time",
    meta: { layout: "w-duration" },
    cell: ({ getValue }) => <Time at={getValue()} as="clock" />,
  }),
  column.accessor("duration", { ...DURATION, cell: ({ getValue }) => duration(getValue()) }),
]);

export function ResultTable({ rows }: { rows: ResultRow[] }): ReactNode {
  return <DataTable label="Results" columns={COLUMNS} rows={rows} order="started" />;
}
