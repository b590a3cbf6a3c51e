"use client";
/** Tasks down, hosts across. Only the cells in view exist, and only their tiles are fetched. */
import { useVirtualizer, type VirtualItem } from "@tanstack/react-virtual";
import { type KeyboardEvent, type MouseEvent, type ReactNode, useEffect, useRef, useState } from "react";
import { duration, plural, withQuery } from "../../../../ui/format.ts";
import { useNavigation } from "../../../../ui/navigation.tsx";
import { Status } from "../../../../ui/status.tsx";
import { Text } from "../../../../ui/text.tsx";
import { cellAt, cellId, HostsRow, TaskRow } from "./rows.tsx";
import { CELL, HEAD } from "./sizes.ts";
import { type Range, type TileSource, useTiles } from "./use-tiles.ts";

type Position = [row: number, column: number];

/** Columns come and go this many at a time, so that most frames of a scroll change no row. */
const STRIDE = 8;
const MOVES: Record<string, Position> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-20, 0],
  PageDown: [20, 0],
  Home: [0, Number.NEGATIVE_INFINITY],
  End: [0, Number.POSITIVE_INFINITY],
};

const within = (index: number, count: number): number => Math.max(0, Math.min(count - 1, Math.trunc(index) || 0));

function rangeOf(items: VirtualItem[], count: number, stride: number): Range {
  const [first, last] = [items[0]?.index ?? 0, items.at(-1)?.index ?? 0];
  return [first - (first % stride), within(last - (last % stride) + stride - 1, count)];
}

function positionOf({ target }: MouseEvent): Position | undefined {
  const [, row, column] = (target as Element).closest("[role=gridcell]")?.id.split("-") ?? [];
  return row ? [Number(row), Number(column)] : undefined;
}

export function Grid({ tasks, hosts, ...source }: TileSource & { tasks: number; hosts: number }): ReactNode {
  const { go, resolve, path, query } = useNavigation();
  const box = useRef<HTMLDivElement>(null);
  const [start] = useState<Position>([within(Number(query.row), tasks), within(Number(query.column), hosts)]);
  const [cursor, setCursor] = useState(start);
  const [pointed, setPointed] = useState<Position>();

  const axis = { getScrollElement: () => box.current, estimateSize: () => CELL, useFlushSync: false };
  const initialRect = { width: 1000, height: 600 };
  const down = useVirtualizer({ ...axis, initialRect, count: tasks, overscan: 4 });
  const across = useVirtualizer({ ...axis, initialRect, count: hosts, horizontal: true });
  const [top, bottom] = rangeOf(down.getVirtualItems(), tasks, 1);
  const [from, to] = rangeOf(across.getVirtualItems(), hosts, STRIDE);
  const { tiles, failed } = useTiles(source, [top, bottom], [from, to]);

  useEffect(() => {
    box.current?.scrollTo(Math.max(0, start[1] - 4) * CELL, Math.max(0, start[0] - 8) * CELL);
  }, [start]);

  const open = ([row, column]: Position) => {
    const { cell } = cellAt(tiles, row, column);
    if (!cell) return;
    // So that Back returns to this cell.
    history.replaceState(history.state, "", resolve(withQuery(path, { ...query, row, column })));
    go(`/results/${cell[0]}`);
  };
  const click = (event: MouseEvent) => {
    const position = positionOf(event);
    if (!position || event.metaKey || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    setCursor(position);
    open(position);
  };
  const press = (event: KeyboardEvent<HTMLElement>) => {
    if (event.key === "Enter") return open(cursor);
    const move = MOVES[event.key];
    if (!move || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [row, column] = [within(cursor[0] + move[0], tasks), within(cursor[1] + move[1], hosts)];
    const { scrollTop, scrollLeft, clientHeight, clientWidth } = event.currentTarget;
    const names = event.currentTarget.querySelector(".grid-task")?.clientWidth ?? 0;
    const reveal = (index: number, offset: number, room: number) =>
      Math.min(index * CELL, Math.max(offset, (index + 1) * CELL - room));
    event.currentTarget.scrollTo(
      reveal(column, scrollLeft, clientWidth - names),
      reveal(row, scrollTop, clientHeight - HEAD),
    );
    setCursor([row, column]);
    setPointed(undefined);
  };

  const [row, column] = pointed ?? cursor;
  const { task, host, cell } = cellAt(tiles, row, column);
  const drawn = row >= top && row <= bottom && column >= from && column <= to;
  return (
    <>
      {/* biome-ignore lint/a11y/useSemanticElements: a table cannot place its rows and cells by coordinates */}
      <div
        ref={box}
        className="grid"
        role="grid"
        tabIndex={0}
        aria-label="Results by task and host. The arrow keys move, and Enter opens a result."
        aria-rowcount={tasks + 1}
        aria-colcount={hosts + 1}
        aria-activedescendant={drawn ? cellId(row, column) : undefined}
        onClick={click}
        onKeyDown={press}
        onMouseMove={(event) => {
          const position = positionOf(event);
          if (String(position) !== String(pointed)) setPointed(position);
        }}
        onMouseLeave={() => setPointed(undefined)}
      >
        <div
          role="presentation"
          className="grid-sheet"
          style={{ height: HEAD + tasks * CELL + 8, width: `calc(var(--names) + ${hosts * CELL + 8}px)` }}
        >
          <HostsRow tiles={tiles} from={from} to={to} row={top} active={column} />
          {down.getVirtualItems().map(({ index }) => (
            <TaskRow
              key={index}
              tiles={tiles}
              from={from}
              to={to}
              row={index}
              active={index === row ? column : undefined}
              results={resolve("/results/") ?? ""}
            />
          ))}
        </div>
      </div>
      <div className="grid-readout">
        {cell ? <Status state={cell[1]} /> : <span className="muted">{cell === null ? "Did not run" : "Loading"}</span>}
        <span className="clip grow">
          <b>
            <Text>{host}</Text>
          </b>{" "}
          <Text>{task && `· ${task}${cell ? ` · ${duration(cell[2])}` : ""}`}</Text>
        </span>
        <span className="muted" role="status">
          {failed
            ? "Part of the grid could not be loaded. Trying again."
            : `${plural(tasks, "task")} × ${plural(hosts, "host")}`}
        </span>
      </div>
    </>
  );
}
