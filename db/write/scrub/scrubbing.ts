import type { Store } from "../../engine/store.ts";
import type { Eraser } from "../../model/redaction/eraser.ts";

export interface Scrubbing {
  store: Store;
  eraser: Eraser;
  /** False only looks. */
  confirm: boolean;
  /** Notes that a row of a run holds the value. Labels belong to no run. */
  found(kind: string, id: number, playbookId: number | null): void;
}
