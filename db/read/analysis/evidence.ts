/** Names and places for the few rows that an analysis shows, looked up after it has chosen them. */
import { eq, sql } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { byId } from "../../model/collections.ts";
import { bodies, files, hosts, playbooks, results, tasks } from "../../schema/index.ts";

export interface TaskPlace {
  playbook_id: number;
  /** The playbook's path within its repository. */
  playbook: string;
  project: string;
  environment: string | null;
  task_id: number;
  task: string;
  role: string | null;
  file_id: number | null;
  file: string | null;
  line: number | null;
}

function lookUp<Row>(rows: Map<number, Row>): (id: number) => Row[] {
  // A list, which is empty when the row was deleted meanwhile.
  return (id) => {
    const row = rows.get(id);
    return row ? [row] : [];
  };
}

export async function taskPlaces(reader: Reader, ids: number[]): Promise<(id: number) => TaskPlace[]> {
  const rows = await reader.db
    .select({
      playbook_id: tasks.playbookId,
      playbook: playbooks.relativePath,
      project: playbooks.project,
      environment: sql<string | null>`nullif(${playbooks.environment}, '')`,
      task_id: tasks.id,
      task: tasks.name,
      role: tasks.role,
      file_id: tasks.fileId,
      file: files.relativePath,
      line: tasks.line,
    })
    .from(tasks)
    .innerJoin(playbooks, eq(playbooks.id, tasks.playbookId))
    .leftJoin(files, eq(files.id, tasks.fileId))
    .where(among(reader, tasks.id, new Set(ids)));
  return lookUp(new Map(rows.map((row) => [row.task_id, row])));
}

export interface ResultPlace extends TaskPlace {
  result_id: number;
  host: string;
  message: string;
}

export async function resultPlaces(reader: Reader, ids: number[]): Promise<(id: number) => ResultPlace[]> {
  const rows = await reader.db
    .select({ id: results.id, taskId: results.taskId, host: hosts.name, message: bodies.summary })
    .from(results)
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .innerJoin(bodies, eq(bodies.id, results.bodyId))
    .where(among(reader, results.id, new Set(ids)));
  const taskOf = await taskPlaces(
    reader,
    rows.map((row) => row.taskId),
  );
  const find = lookUp(byId(rows));
  return (id) =>
    find(id).flatMap(({ taskId, host, message }) =>
      taskOf(taskId).map((place) => ({ ...place, result_id: id, host, message: message ?? "" })),
    );
}

const HOSTS_NAMED = 10;

/** How many hosts, and the first few by name. */
export function someHosts(names: Iterable<string>): { host_count: number; hosts: string[] } {
  const distinct = [...new Set(names)].sort();
  return { host_count: distinct.length, hosts: distinct.slice(0, HOSTS_NAMED) };
}
