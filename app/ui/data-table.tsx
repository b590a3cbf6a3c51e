"use client";
/** A table whose paging, sorting and filtering the database does. The order and the hidden columns are in the URL. */
import {
  type ColumnDef,
  type ColumnVisibilityState,
  columnVisibilityFeature,
  createColumnHelper,
  functionalUpdate,
  metaHelper,
  type RowData,
  rowSortingFeature,
  tableFeatures,
  useTable,
} from "@tanstack/react-table";
import { ArrowDown, ArrowUp, Columns3 } from "lucide-react";
import { type ReactNode, startTransition, useMemo, useOptimistic, useState } from "react";
import { withQuery } from "./format.ts";
import { QueryLink, useNavigation } from "./navigation.tsx";

const features = tableFeatures({
  rowSortingFeature,
  columnVisibilityFeature,
  /** `layout` has classes from tables.css, for the column's width, its alignment and its place on a narrow screen. */
  columnMeta: metaHelper<{ layout: string }>(),
});

/** An accessor column sorts by its id, unless the table has no `order`. A display column does not sort. */
export const columnHelper = <Row extends RowData>() => createColumnHelper<typeof features, Row>();

export const DURATION = { header: "Duration", sortDescFirst: true, meta: { layout: "w-duration numeric" } };

interface TableProps<Row extends RowData> {
  label: string;
  columns: ColumnDef<typeof features, Row>[];
  rows: Row[];
  /** The order when the URL names none, such as "-started". */
  order?: string;
}

/** The columns that `hide` in the URL names, but never the main one. A change shows at once, before the new address has loaded. */
function useHiddenColumns(
  mainColumn: string | undefined,
): [ColumnVisibilityState, (next: ColumnVisibilityState) => void] {
  const { go, path, query } = useNavigation();
  const [hidden, setHidden] = useOptimistic(query.hide ?? "");
  const visibility = useMemo(
    () => Object.fromEntries(hidden.split(",").map((id) => [id, id === mainColumn])),
    [hidden, mainColumn],
  );
  const change = (next: ColumnVisibilityState) =>
    startTransition(() => {
      const hide = Object.keys(next)
        .filter((id) => id && !next[id])
        .join();
      setHidden(hide);
      go(withQuery(path, { ...query, hide }), { stay: true });
    });
  return [visibility, change];
}

export function DataTable<Row extends { id: number }>({
  label,
  columns,
  rows,
  order: defaultOrder,
}: TableProps<Row>): ReactNode {
  const { query, interactive } = useNavigation();
  const [choosing, setChoosing] = useState(false);
  const [columnVisibility, setColumnVisibility] = useHiddenColumns(
    columns.find(({ enableHiding }) => enableHiding === false)?.id,
  );
  const isSortable = columns.some(
    (column) => "accessorKey" in column && (column.id ?? column.accessorKey) === query.order?.replace(/^-/, ""),
  );
  const order = (isSortable ? query.order : defaultOrder) ?? "";
  const sorting = useMemo(() => [{ id: order.replace(/^-/, ""), desc: order.startsWith("-") }], [order]);
  const table = useTable({
    features,
    data: rows,
    columns,
    getRowId: (row) => String(row.id),
    manualSorting: true,
    sortDescFirst: false,
    enableSorting: interactive && defaultOrder !== undefined,
    enableSortingRemoval: false,
    state: { sorting, columnVisibility },
    onColumnVisibilityChange: (update) => setColumnVisibility(functionalUpdate(update, columnVisibility)),
  });
  return (
    <div className="table-frame">
      {interactive && (
        <button
          type="button"
          className="button quiet small column-button"
          aria-expanded={choosing}
          aria-label="Choose the columns"
          title="Choose the columns"
          onClick={() => setChoosing(!choosing)}
        >
          <Columns3 aria-hidden />
        </button>
      )}
      {choosing && (
        <fieldset className="column-chooser" aria-label="Columns">
          {table.getAllLeafColumns().map((column) => (
            <label key={column.id}>
              <input
                type="checkbox"
                checked={column.getIsVisible()}
                disabled={!column.getCanHide()}
                onChange={column.getToggleVisibilityHandler()}
              />
              {String(column.columnDef.header)}
            </label>
          ))}
        </fieldset>
      )}
      <table className="table" aria-label={label}>
        <thead>
          <tr>
            {table.getLeafHeaders().map((header) => {
              const { column } = header;
              const sorted = column.getCanSort() && column.getIsSorted();
              const Arrow = sorted === "asc" ? ArrowUp : ArrowDown;
              const title = <table.FlexRender header={header} />;
              return (
                <th
                  key={header.id}
                  scope="col"
                  className={column.columnDef.meta?.layout}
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
          {table.getRowModel().rows.map((row) => (
            <tr key={row.id}>
              {row.getVisibleCells().map((cell) => (
                <td
                  key={cell.id}
                  className={cell.column.columnDef.meta?.layout}
                  data-label={cell.column.columnDef.header}
                >
                  <table.FlexRender cell={cell} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
