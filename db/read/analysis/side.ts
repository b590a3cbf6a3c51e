import type { Row } from "../../engine/store.ts";
import type { files, playbooks, tasks } from "../../schema/index.ts";

/** One run of a comparison, by the names that hold across runs. */
export interface Side {
  run: Row<typeof playbooks>;
  /** By identity. */
  tasks: Map<number, [Row<typeof tasks>, ...Row<typeof tasks>[]]>;
  hosts: Map<string, { id: number; name: string; factsId: number | null }>;
  /** By relative path. */
  files: Map<string, Row<typeof files>>;
}
