"use client";
import type { ReactNode } from "react";
import type { InsightRow } from "../../db/queries/analysis/insights.ts";
import { type Column, DataTable } from "../ui/data-table.tsx";
import { capitalized, duration, number, withQuery } from "../ui/format.ts";
import { Link } from "../ui/navigation.tsx";
import { Text } from "../ui/text.tsx";

type Row = InsightRow<"slow"> & { id: number };

const TIMES = { median_ms: "Median", p95_ms: "p95", latest_ms: "Latest", total_ms: "Total" } as const;
const layout = "w-duration numeric labelled";

const columnsFor = (type: "task" | "role"): Column<Row>[] => [
  {
    ...{ id: "name", header: capitalized(type), layout: "lead" },
    cell: (row) => (
      <div className="wrap">
        <Link
          href={withQuery("/tasks", type === "role" ? { role: row.name, order: "-duration" } : { same: row.task_id })}
          className="row-link"
        >
          <Text>{row.name}</Text>
        </Link>
        {type === "task" && (
          <span className="place">
            <Text>{row.playbook}</Text>
          </span>
        )}
      </div>
    ),
  },
  { id: "runs", header: "Runs", layout, cell: (row) => number(row.runs) },
  ...Object.entries(TIMES).map(([id, header]) => ({
    id,
    header,
    layout,
    cell: (row: Row) => duration(row[id as keyof typeof TIMES]),
  })),
];

const COLUMNS = { task: columnsFor("task"), role: columnsFor("role") };

export function TimeTable({ type, rows }: { type: "task" | "role"; rows: Row[] }): ReactNode {
  return <DataTable label={`Time by ${type}`} columns={COLUMNS[type]} rows={rows} />;
}
