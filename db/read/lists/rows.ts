/** Rows by id with what a list shows beside them, in a fixed number of statements. */
import { and, asc, eq, getTableColumns, isNull, type Placeholder, type SQL } from "drizzle-orm";
import { prepared } from "../../engine/prepared.ts";
import { among } from "../../engine/sql.ts";
import type { Reader, Row } from "../../engine/store.ts";
import { groupBy, pluck } from "../../model/collections.ts";
import {
  bodies,
  files,
  hosts,
  labels,
  notices,
  pendingHosts,
  playbookLabels,
  playbooks,
  plays,
  records,
  results,
  tasks,
} from "../../schema/index.ts";
import type { TableWithId } from "../filters/filter.ts";
import { rowsOf } from "./listing.ts";

const { historyKey, lastSeen, revision, received, ...RUN_COLUMNS } = getTableColumns(playbooks);

export type PlaybookRow = Pick<Row<typeof playbooks>, keyof typeof RUN_COLUMNS> & {
  labels: { id: number; name: string }[];
};
export type TaskRow = Row<typeof tasks> & { path: string | null; notices: Row<typeof notices>[] };

const { bodyId, volatile, retriesId, inputsId, errorKey, ...LISTED } = getTableColumns(results);

export type ResultRow = Pick<Row<typeof results>, keyof typeof LISTED> & {
  playId: number;
  taskName: string;
  hostName: string;
  summary: string | null;
};
export type PendingRow = Row<typeof pendingHosts> & { hostName: string; taskName: string };

export type LabelRow = Row<typeof labels>;
export type PlayRow = Row<typeof plays>;
export type HostRow = Row<typeof hosts>;
export type FileRow = Row<typeof files>;
export type RecordRow = Row<typeof records>;
export type NoticeRow = Row<typeof notices>;

const rowReader =
  <Table extends TableWithId>(table: Table) =>
  (reader: Reader, ids: number[]) =>
    rowsOf(reader, table, ids);

export const labelRows = rowReader(labels);
export const playRows = rowReader(plays);
export const hostRows = rowReader(hosts);
export const fileRows = rowReader(files);
export const recordRows = rowReader(records);
export const wholeResultRows = rowReader(results);

const runLabels = prepared((reader, runIds) =>
  reader.db
    .select({ run: playbookLabels.playbookId, id: labels.id, name: labels.name })
    .from(playbookLabels)
    .innerJoin(labels, eq(labels.id, playbookLabels.labelId))
    .where(among(reader, playbookLabels.playbookId, runIds))
    .orderBy(asc(labels.id)),
);

const runRows = prepared((reader, ids) =>
  reader.db
    .select(RUN_COLUMNS)
    .from(playbooks)
    .where(among(reader, playbooks.id, ids)),
);

export async function labelsOfRuns(reader: Reader, ids: number[]): Promise<(id: number) => string[]> {
  const byRun = groupBy(await runLabels(reader, ids), ({ run }) => run);
  return (id) => pluck(byRun.get(id) ?? [], "name").sort();
}

export async function playbookRows(reader: Reader, ids: number[]): Promise<PlaybookRow[]> {
  const [rows, links] = await Promise.all([runRows(reader, ids), runLabels(reader, ids)]);
  const byRun = groupBy(links, ({ run }) => run);
  return rows.map((row) => ({ ...row, labels: (byRun.get(row.id) ?? []).map(({ id, name }) => ({ id, name })) }));
}

const noticesWhere = (reader: Reader, where: SQL | undefined) =>
  reader.db.select().from(notices).where(where).orderBy(asc(notices.at), asc(notices.id));

/** What the controller announced outside any task. */
export const runNotices = (reader: Reader, id: number): Promise<Row<typeof notices>[]> =>
  noticesWhere(reader, and(eq(notices.playbookId, id), isNull(notices.taskId)));

const taskNotices = prepared((reader, ids) => noticesWhere(reader, among(reader, notices.taskId, ids)));

const tasksWithPaths = prepared((reader, ids) =>
  reader.db
    .select({ ...getTableColumns(tasks), path: files.path })
    .from(tasks)
    .leftJoin(files, eq(files.id, tasks.fileId))
    .where(among(reader, tasks.id, ids)),
);

export async function taskRows(reader: Reader, ids: number[]): Promise<TaskRow[]> {
  const [rows, noticed] = await Promise.all([tasksWithPaths(reader, ids), taskNotices(reader, ids)]);
  const byTask = groupBy(noticed, ({ taskId }) => taskId);
  return rows.map((row) => ({ ...row, notices: byTask.get(row.id) ?? [] }));
}

export const resultRows: (reader: Reader, ids: number[]) => Promise<ResultRow[]> = prepared(
  (reader, ids: Placeholder) => {
    const beside = { playId: tasks.playId, taskName: tasks.name, hostName: hosts.name, summary: bodies.summary };
    return reader.db
      .select({ ...LISTED, ...beside })
      .from(results)
      .innerJoin(tasks, eq(tasks.id, results.taskId))
      .innerJoin(hosts, eq(hosts.id, results.hostId))
      .innerJoin(bodies, eq(bodies.id, results.bodyId))
      .where(among(reader, results.id, ids));
  },
);

export function pendingRows(reader: Reader, playbookId: number): Promise<PendingRow[]> {
  return reader.db
    .select({ ...getTableColumns(pendingHosts), hostName: hosts.name, taskName: tasks.name })
    .from(pendingHosts)
    .innerJoin(hosts, eq(hosts.id, pendingHosts.hostId))
    .innerJoin(tasks, eq(tasks.id, pendingHosts.taskId))
    .where(eq(pendingHosts.playbookId, playbookId))
    .orderBy(asc(pendingHosts.id));
}
