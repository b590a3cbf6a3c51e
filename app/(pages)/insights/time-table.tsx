"use client";
import type { ReactNode } from "react";
import type { InsightRow } from "../../../db/read/analysis/insights.ts";
import { columnHelper, DataTable } from "../../ui/data-table.tsx";
import { capitalized, duration, number, withQuery } from "../../ui/format.ts";
import { shortName } from "../../ui/identity.tsx";
import { Link } from "../../ui/navigation.tsx";
import { Text } from "../../ui/text.tsx";

type Row = InsightRow<"slow"> & { id: number };

const column = columnHelper<Row>();
const meta = { layout: "w-duration numeric labelled" };

const time = (field: "median_ms" | "p95_ms" | "latest_ms" | "total_ms", header: string) =>
  column.accessor(field, { header, meta, cell: ({ getValue }) => duration(getValue()) });

const columnsFor = (type: "task" | "role") =>
  column.columns([
    column.display({
      id: "name",
      header: capitalized(type),
      enableHiding: false,
      meta: { layout: "lead" },
      cell: ({ row: { original: row } }) => (
        <div className="wrap">
          <Link
            href={withQuery("/tasks", type === "role" ? { role: row.name, order: "-duration" } : { same: row.task_id })}
            className="row-link"
          >
            <Text>{row.name}</Text>
          </Link>
          {type === "task" && (
            <span className="place">
              <Text>{row.environment ? `${row.playbook} · ${shortName(row.environment)}` : row.playbook}</Text>
            </span>
          )}
        </div>
      ),
    }),
    column.accessor("runs", { header: "Runs", meta, cell: ({ getValue }) => number(getValue()) }),
    time("median_ms", "Median"),
    time("p95_ms", "p95"),
    time("latest_ms", "Latest"),
    time("total_ms", "Total"),
  ]);

const COLUMNS = { task: columnsFor("task"), role: columnsFor("role") };

export function TimeTable({ type, rows }: { type: "task" | "role"; rows: Row[] }): ReactNode {
  return <DataTable label={`Time by ${type}`} columns={COLUMNS[type]} rows={rows} />;
}
