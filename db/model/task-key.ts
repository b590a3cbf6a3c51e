import { keyOf } from "./key.ts";

export interface TaskPlace {
  fileId: number | null;
  role: string | null;
  name: string;
  line: number | null;
}

/** The key of the first of a run's tasks with this file, role and name. */
export const firstTaskKey = (task: TaskPlace, relativePath: string | null): number =>
  new TaskKeys().assign(task, relativePath);

/**
 * Gives the tasks of one run the keys that identify them among runs. Tasks of one file, role and name are told apart by
 * the order in which their lines first ran, so that a key survives lines being inserted above. Keys are stored.
 */
export class TaskKeys {
  private readonly namesakes = new Map<string, Map<number | null, number>>();

  private keysByLine({ fileId, role, name }: TaskPlace): Map<number | null, number> {
    const sameName = JSON.stringify([fileId, role, name]);
    const keys = this.namesakes.get(sameName) ?? new Map<number | null, number>();
    this.namesakes.set(sameName, keys);
    return keys;
  }

  /** For a task that has its key already. */
  remember(task: TaskPlace, key: number): void {
    this.keysByLine(task).set(task.line, key);
  }

  /** `relativePath` is that of the task's file. */
  assign(task: TaskPlace, relativePath: string | null): number {
    const keys = this.keysByLine(task);
    const key = keys.get(task.line) ?? keyOf(relativePath, task.role, task.name, keys.size);
    keys.set(task.line, key);
    return key;
  }
}
