import { useEffect, useMemo, useRef, useState } from "react";
import type { GridTile } from "../../../../../db/read/pages/grid.ts";
import { useNavigation } from "../../../../ui/navigation.tsx";
import { TILE } from "./sizes.ts";

/** Tiles that a fast scroll only passes over are never asked for. */
const DEBOUNCE_MS = 40;
const RETRY_MS = 2000;
const MAX_TILES = 48;

export type Tiles = Map<string, GridTile>;
export type Range = [first: number, last: number];

export const tileKey = (row: number, column: number): string => `${row - (row % TILE)},${column - (column % TILE)}`;

function keysWithin(rows: Range, columns: Range): string[] {
  const starts = ([first, last]: Range) =>
    Array.from({ length: Math.floor(last / TILE) - Math.floor(first / TILE) + 1 }, (_, step) => first + step * TILE);
  return starts(rows).flatMap((row) => starts(columns).map((column) => tileKey(row, column)));
}

export interface TileSource {
  source: string;
  /** The top left tile, which comes with the page. */
  first: GridTile;
  revision: number;
}

/** The tiles in view. After the run has changed, the old ones stay until the new ones have come. */
export function useTiles({ source, first, revision }: TileSource, rows: Range, columns: Range) {
  const url = useNavigation().resolve(source);
  const [fetched, setFetched] = useState<Tiles>(new Map());
  const [failed, setFailed] = useState(false);
  const askedAt = useRef(new Map<string, number>());
  const wanted = keysWithin(rows, columns).join(" ");

  useEffect(() => {
    const asked = askedAt.current;
    const load = async (key: string) => {
      asked.set(key, revision);
      const [row, column] = key.split(",");
      const tile: GridTile | null = await fetch(`${url}&row=${row}&column=${column}`)
        .then((reply) => (reply.ok ? reply.json() : null))
        .catch(() => null);
      if (asked.get(key) !== revision) return;
      setFailed(!tile);
      if (!tile) return void asked.delete(key);
      setFetched((tiles) => {
        const all = [...tiles].filter(([other]) => other !== key);
        for (const [oldest] of all.slice(0, -MAX_TILES)) asked.delete(oldest);
        return new Map([...all.slice(-MAX_TILES), [key, tile]]);
      });
    };
    const loadMissing = () => {
      for (const key of wanted.split(" ")) if (key !== tileKey(0, 0) && asked.get(key) !== revision) load(key);
      timer = setTimeout(loadMissing, RETRY_MS);
    };
    let timer = setTimeout(loadMissing, DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [url, wanted, revision]);

  return { tiles: useMemo<Tiles>(() => new Map([...fetched, [tileKey(0, 0), first]]), [fetched, first]), failed };
}
