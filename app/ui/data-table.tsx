"use client";
/** A table whose paging, sorting and filtering the database does. The order is in the URL. */
import { type ColumnDef, type RowData, rowSortingFeature, tableFeatures, useTable } from "@tanstack/react-table";
import { ArrowDown, ArrowUp } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { QueryLink, useNavigation } from "./navigation.tsx";

const features = tableFeatures({ rowSortingFeature });

export interface Column<Row> {
  id: string;
  header: string;
  /** It is no component, and may not use hooks. */
  cell(row: Row): ReactNode;
  /** The direction of the first click. Without one the column cannot be sorted. */
  sort?: "asc" | "desc";
  /** Classes from tables.css, for the column's width, its alignment and its place on a narrow screen. */
  layout?: string;
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  /** The order when the URL names none, such as "-started". Without one nothing can be sorted. */
  order?: string;
}

function definitionOf<Row extends RowData>({ id, header, sort }: Column<Row>): ColumnDef<typeof features, Row> {
  return {
    ...{ id, header, enableSorting: Boolean(sort), sortDescFirst: sort === "desc" },
    accessorFn: (row) => row,
  };
}

export function DataTable<Row extends { id: number }>({
  label,
  columns,
  rows,
  order: usual,
}: TableProps<Row>): ReactNode {
  const { query, interactive } = useNavigation();
  const asked = columns.some(({ id, sort }) => sort && id === query.order?.replace(/^-/, ""));
  const order = (asked ? query.order : usual) ?? "";
  const table = useTable({
    features,
    data: rows,
    columns: useMemo(() => columns.map(definitionOf), [columns]),
    getRowId: (row) => String(row.id),
    manualSorting: true,
    enableSorting: interactive && usual !== undefined,
    enableSortingRemoval: false,
    state: { sorting: useMemo(() => [{ id: order.replace(/^-/, ""), desc: order.startsWith("-") }], [order]) },
  });
  return (
    <table className="table" aria-label={label}>
      <thead>
        <tr>
          {table.getFlatHeaders().map((header, at) => {
            const { column } = header;
            const sorted = column.getCanSort() && column.getIsSorted();
            const Arrow = sorted === "asc" ? ArrowUp : ArrowDown;
            const title = <table.FlexRender header={header} />;
            return (
              <th
                key={header.id}
                scope="col"
                className={columns[at]?.layout}
                aria-sort={sorted ? `${sorted}ending` : undefined}
              >
                {column.getCanSort() ? (
                  <QueryLink set={{ order: `${column.getNextSortingOrder() === "desc" ? "-" : ""}${column.id}` }}>
                    {title}
                    {sorted && <Arrow aria-hidden />}
                  </QueryLink>
                ) : (
                  title
                )}
              </th>
            );
          })}
        </tr>
      </thead>
      <tbody>
        {/* The cells are drawn directly: the table's object for each of them is slow to make. */}
        {table.getRowModel().rows.map(({ id, original }) => (
          <tr key={id}>
            {columns.map((column) => (
              <td key={column.id} className={column.layout} data-label={column.header}>
                {column.cell(original)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
