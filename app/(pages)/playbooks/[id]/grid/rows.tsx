// biome-ignore-all lint/a11y/useSemanticElements: a table cannot place its rows and cells by coordinates
// biome-ignore-all lint/a11y/useFocusableInteractive: the grid holds the focus, and names its active cell
import { memo, type ReactNode } from "react";
import type { GridCell } from "../../../../../db/read/pages/grid.ts";
import { Text } from "../../../../ui/text.tsx";
import { CELL, HEAD, TILE } from "./sizes.ts";
import { type Tiles, tileKey } from "./use-tiles.ts";

export const cellId = (row: number, column: number): string => `cell-${row}-${column}`;

export function cellAt(
  tiles: Tiles,
  row: number,
  column: number,
): { task?: string; host?: string; cell?: GridCell | null } {
  const tile = tiles.get(tileKey(row, column));
  const [down, across] = [row % TILE, column % TILE];
  return { task: tile?.tasks[down], host: tile?.hosts[across], cell: tile?.cells[down]?.[across] };
}

interface RowProps {
  tiles: Tiles;
  row: number;
  /** The columns to draw. */
  from: number;
  to: number;
  /** The column that the cursor is on. */
  active: number | undefined;
}

const columnsOf = (from: number, to: number): number[] =>
  Array.from({ length: to - from + 1 }, (_, step) => from + step);

export const HostsRow = memo(function HostsRow({ tiles, row, from, to, active }: RowProps): ReactNode {
  return (
    <div role="row" aria-rowindex={1} className="grid-row hosts" style={{ height: HEAD }}>
      <div role="columnheader" aria-colindex={1} className="grid-task">
        Task
      </div>
      <div style={{ width: from * CELL }} />
      {columnsOf(from, to).map((column) => (
        <div
          key={column}
          role="columnheader"
          aria-colindex={column + 2}
          className={column === active ? "grid-host active" : "grid-host"}
        >
          <Text>{cellAt(tiles, row, column).host ?? "…"}</Text>
        </div>
      ))}
    </div>
  );
});

export const TaskRow = memo(function TaskRow({
  tiles,
  row,
  from,
  to,
  active,
  results,
}: RowProps & { results: string }): ReactNode {
  const columns = columnsOf(from, to).map((column) => ({ column, ...cellAt(tiles, row, column) }));
  return (
    <div
      role="row"
      aria-rowindex={row + 2}
      className={active === undefined ? "grid-row" : "grid-row active"}
      style={{ top: HEAD + row * CELL }}
    >
      <div role="rowheader" aria-colindex={1} className="grid-task">
        <Text>{columns.find(({ task }) => task !== undefined)?.task ?? "…"}</Text>
      </div>
      <div style={{ width: from * CELL }} />
      {columns.map(({ column, cell, host }) => (
        <div
          key={column}
          role="gridcell"
          id={cellId(row, column)}
          aria-colindex={column + 2}
          aria-selected={column === active}
        >
          {cell && (
            // biome-ignore lint/a11y/useAnchorContent: its label is its content
            <a
              href={results + cell[0]}
              className="cell"
              data-status={cell[1]}
              tabIndex={-1}
              aria-label={`${cell[1]} on ${host}`}
            />
          )}
        </div>
      ))}
    </div>
  );
});
