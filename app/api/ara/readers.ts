/** For each resource: how it is listed, and how its items and its detail are read. */
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { openBody, openContent, readBodies } from "../../../db/bodies.ts";
import { timeText } from "../../../db/model/ara-time.ts";
import { inOrder } from "../../../db/model/collections.ts";
import { UserError } from "../../../db/model/errors.ts";
import type { Json } from "../../../db/model/json.ts";
import { type Listing, rowsOf } from "../../../db/queries/lists/listing.ts";
import { FILES, HOSTS, LABELS, LATEST, PLAYBOOKS, PLAYS, RECORDS, TASKS } from "../../../db/queries/lists/listings.ts";
import { RESULTS } from "../../../db/queries/lists/results.ts";
import { pendingRows, playbookRows, resultRows, runNotices, taskRows } from "../../../db/queries/lists/rows.ts";
import { files, hosts, labels, plays, records, results } from "../../../db/schema/index.ts";
import type { Reader, Row } from "../../../db/store.ts";
import type { Detail, Item, Resource } from "./answers.ts";
import {
  fileShape,
  hostShape,
  labelShape,
  noticeShape,
  playbookShape,
  playShape,
  recordShape,
  resultShape,
  taskShape,
} from "./shapes.ts";

export interface ResourceReader<Name extends Resource> {
  noun: string;
  listing: Listing;
  /** In the order of `ids`, without what was deleted meanwhile. */
  items(reader: Reader, ids: number[]): Promise<Item<Name>[]>;
  detail(reader: Reader, id: number): Promise<Detail<Name>>;
}

export function only<One>([row]: (One | undefined)[]): One {
  if (row === undefined) throw new UserError("It was deleted while it was being read.", 404);
  return row;
}

/** The items of a table that needs nothing beside its own rows. */
const itemsOf =
  <Table extends PgTable & { id: PgColumn }, Shape>(table: Table, shape: (row: Row<Table>) => Shape) =>
  async (reader: Reader, ids: number[]) =>
    inOrder(ids, (await rowsOf(reader, table, ids)) as (Row<Table> & { id: number })[]).map(shape);

const playbookOf = async (reader: Reader, id: number) => playbookShape(only(await playbookRows(reader, [id])));
const playOf = async (reader: Reader, id: number) => playShape(only(await rowsOf(reader, plays, [id])));

async function hostDetails(reader: Reader, ids: number[]): Promise<Detail<"hosts">[]> {
  const rows = inOrder(ids, await rowsOf(reader, hosts, ids));
  const runs = await playbookRows(reader, [...new Set(rows.map((row) => row.playbookId))]);
  const playbooks = new Map(runs.map((run) => [run.id, playbookShape(run)]));
  const bodies = await readBodies(
    reader,
    rows.map((row) => row.factsId),
  );
  return rows.flatMap((row) => {
    const [playbook, facts] = [playbooks.get(row.playbookId), bodies.get(row.factsId ?? 0)];
    return playbook ? { ...hostShape(row), playbook, facts: facts ? openContent(facts, row.factsVarying) : {} } : [];
  });
}

async function latestHosts(reader: Reader, ids: number[]): Promise<Item<"latesthosts">[]> {
  return (await hostDetails(reader, ids)).map((host) => ({
    name: host.name,
    host,
    created: host.created,
    updated: host.updated,
  }));
}

async function resultDetail(reader: Reader, id: number): Promise<Detail<"results">> {
  const row = { ...only(await resultRows(reader, [id])), ...only(await rowsOf(reader, results, [id])) };
  const bodies = await readBodies(reader, [row.bodyId, row.retriesId]);
  const involved = await rowsOf(reader, hosts, [row.hostId, ...(row.delegatedTo ?? [])]);
  const retries = bodies.get(row.retriesId ?? 0);
  const attempts = retries ? (openBody(retries) as { at: number; content: Json }[]) : [];
  return {
    ...resultShape(row),
    playbook: await playbookOf(reader, row.playbookId),
    play: await playOf(reader, row.playId),
    task: taskShape(only(await taskRows(reader, [row.taskId]))),
    host: hostShape(only(inOrder([row.hostId], involved))),
    delegated_to: inOrder(row.delegatedTo ?? [], involved).map(hostShape),
    content: openContent(only([bodies.get(row.bodyId)]), row.varying),
    retries: attempts.map(({ at, content }) => ({ ended: timeText(at), content })),
  };
}

export const READERS: { [Name in Resource]: ResourceReader<Name> } = {
  labels: {
    noun: "label",
    listing: LABELS,
    items: itemsOf(labels, labelShape),
    detail: async (reader, id) => labelShape(only(await rowsOf(reader, labels, [id]))),
  },
  playbooks: {
    noun: "playbook",
    listing: PLAYBOOKS,
    items: async (reader, ids) => inOrder(ids, await playbookRows(reader, ids)).map(playbookShape),
    async detail(reader, id) {
      const row = only(await playbookRows(reader, [id]));
      const pending = (await pendingRows(reader, id)).map(({ hostId, hostName, taskId, taskName, started }) => ({
        ...{ host: hostId, host_name: hostName, task: taskId, task_name: taskName },
        started: timeText(started),
      }));
      return {
        ...playbookShape(row),
        stats: row.stats,
        notices: (await runNotices(reader, id)).map(noticeShape),
        pending,
      };
    },
  },
  plays: {
    noun: "play",
    listing: PLAYS,
    items: itemsOf(plays, playShape),
    async detail(reader, id) {
      const play = await playOf(reader, id);
      return { ...play, playbook: await playbookOf(reader, play.playbook) };
    },
  },
  tasks: {
    noun: "task",
    listing: TASKS,
    items: async (reader, ids) => inOrder(ids, await taskRows(reader, ids)).map(taskShape),
    async detail(reader, id) {
      const row = only(await taskRows(reader, [id]));
      const [file] = await rowsOf(reader, files, row.fileId ? [row.fileId] : []);
      return {
        ...taskShape(row),
        playbook: await playbookOf(reader, row.playbookId),
        play: await playOf(reader, row.playId),
        file: file ? fileShape(file) : null,
        notices: row.notices.map(noticeShape),
      };
    },
  },
  hosts: {
    noun: "host",
    listing: HOSTS,
    items: itemsOf(hosts, hostShape),
    detail: async (reader, id) => only(await hostDetails(reader, [id])),
  },
  latesthosts: {
    noun: "host",
    listing: LATEST,
    items: latestHosts,
    detail: async (reader, id) => only(await latestHosts(reader, [id])),
  },
  results: {
    noun: "result",
    listing: RESULTS,
    items: async (reader, ids) => inOrder(ids, await resultRows(reader, ids)).map(resultShape),
    detail: resultDetail,
  },
  files: {
    noun: "file",
    listing: FILES,
    items: itemsOf(files, fileShape),
    async detail(reader, id) {
      const row = only(await rowsOf(reader, files, [id]));
      const [data] = (await readBodies(reader, [row.bodyId])).values();
      const content = data ? (openBody(data) as string) : null;
      return { ...fileShape(row), playbook: await playbookOf(reader, row.playbookId), content };
    },
  },
  records: {
    noun: "record",
    listing: RECORDS,
    items: itemsOf(records, recordShape),
    async detail(reader, id) {
      const row = only(await rowsOf(reader, records, [id]));
      return { ...recordShape(row), playbook: await playbookOf(reader, row.playbookId), value: row.value };
    },
  },
};

export const RESOURCES = Object.keys(READERS) as Resource[];
