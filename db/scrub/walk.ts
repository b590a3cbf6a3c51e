import type { Eraser } from "../model/eraser.ts";
import type { Store } from "../store.ts";

export interface Scrubbing {
  store: Store;
  eraser: Eraser;
  /** False only looks. */
  confirm: boolean;
  /** Notes that a row of a run holds the value. Labels belong to no run. */
  found(kind: string, id: number, playbookId: number | null): void;
}

/** A table's rows a page at a time, so that memory stays bounded. */
export async function* pages<Row extends { id: number }>(after: (id: number) => Promise<Row[]>): AsyncGenerator<Row[]> {
  for (let page = await after(0); page.length; page = await after(page.at(-1)?.id ?? 0)) yield page;
}
