/** For each resource: how it is listed, and how its items and its detail are read. */

import { openBody, openContent, readBodies } from "../../../db/bodies.ts";
import type { Reader } from "../../../db/engine/store.ts";
import type { Json } from "../../../db/model/codec/json.ts";
import { inOrder, pick, pluck } from "../../../db/model/collections.ts";
import { only } from "../../../db/model/errors.ts";
import { timeText } from "../../../db/model/time/ara-time.ts";
import { inputsOfRun, openInputs } from "../../../db/read/inputs.ts";
import type { Listing } from "../../../db/read/lists/listing.ts";
import {
  FILES,
  HOSTS,
  LABELS,
  LATEST,
  PLAYBOOKS,
  PLAYS,
  RECORDS,
  RESULTS,
  TASKS,
} from "../../../db/read/lists/listings.ts";
import {
  fileRows,
  hostRows,
  labelRows,
  pendingRows,
  playbookRows,
  playRows,
  recordRows,
  resultRows,
  runNotices,
  taskRows,
  wholeResultRows,
} from "../../../db/read/lists/rows.ts";
import { latestSteps } from "../../../db/read/progress.ts";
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

const playbookOf = async (reader: Reader, id: number) => playbookShape(only(await playbookRows(reader, [id])));
const playOf = async (reader: Reader, id: number) => playShape(only(await playRows(reader, [id])));

async function hostDetails(reader: Reader, ids: number[]): Promise<Detail<"hosts">[]> {
  const rows = await hostRows(reader, ids);
  const runs = await playbookRows(reader, [...new Set(rows.map((row) => row.playbookId))]);
  const playbooks = new Map(runs.map((run) => [run.id, playbookShape(run)]));
  const bodies = await readBodies(reader, pluck(rows, "factsId"));
  return rows.flatMap((row) => {
    const [playbook, facts] = [playbooks.get(row.playbookId), bodies.get(row.factsId ?? 0)];
    return playbook ? { ...hostShape(row), playbook, facts: facts ? openContent(facts, row.factsVolatile) : {} } : [];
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
  const row = { ...only(await resultRows(reader, [id])), ...only(await wholeResultRows(reader, [id])) };
  const bodies = await readBodies(reader, [row.bodyId, row.retriesId, row.inputsId]);
  const playbook = await playbookOf(reader, row.playbookId);
  const involved = await hostRows(reader, [row.hostId, ...(row.delegatedTo ?? [])]);
  const retries = bodies.get(row.retriesId ?? 0);
  const attempts = retries ? (openBody(retries) as { at: number; content: Json }[]) : [];
  return {
    ...resultShape(row),
    playbook,
    play: await playOf(reader, row.playId),
    task: taskShape(only(await taskRows(reader, [row.taskId]))),
    host: hostShape(only(inOrder([row.hostId], involved))),
    delegated_to: inOrder(row.delegatedTo ?? [], involved).map(hostShape),
    content: openContent(only([bodies.get(row.bodyId)]), row.volatile),
    inputs: row.inputsId === null ? null : (openInputs(bodies.get(row.inputsId), playbook) as Json),
    retries: attempts.map(({ at, content }) => ({ ended: timeText(at), content })),
  };
}

export const READERS: { [Name in Resource]: ResourceReader<Name> } = {
  labels: {
    noun: "label",
    listing: LABELS,
    items: async (reader, ids) => (await labelRows(reader, ids)).map(labelShape),
    detail: async (reader, id) => labelShape(only(await labelRows(reader, [id]))),
  },
  playbooks: {
    noun: "playbook",
    listing: PLAYBOOKS,
    items: async (reader, ids) => inOrder(ids, await playbookRows(reader, ids)).map(playbookShape),
    async detail(reader, id) {
      const row = only(await playbookRows(reader, [id]));
      const waiting = await pendingRows(reader, id);
      const steps = await latestSteps(
        reader,
        waiting.map((host) => host.id),
      );
      const pending = waiting.map((host) => {
        const step = steps.get(host.id);
        return {
          host: host.hostId,
          host_name: host.hostName,
          task: host.taskId,
          task_name: host.taskName,
          started: timeText(host.started),
          progress: step ? pick(step, ["kind", "number", "total", "outcome", "label", "summary"]) : null,
        };
      });
      return {
        ...playbookShape(row),
        stats: row.stats,
        inputs: await inputsOfRun(reader, id),
        notices: (await runNotices(reader, id)).map(noticeShape),
        pending,
      };
    },
  },
  plays: {
    noun: "play",
    listing: PLAYS,
    items: async (reader, ids) => (await playRows(reader, ids)).map(playShape),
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
      const [file] = await fileRows(reader, row.fileId ? [row.fileId] : []);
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
    items: async (reader, ids) => (await hostRows(reader, ids)).map(hostShape),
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
    items: async (reader, ids) => (await fileRows(reader, ids)).map(fileShape),
    async detail(reader, id) {
      const row = only(await fileRows(reader, [id]));
      const [data] = (await readBodies(reader, [row.bodyId])).values();
      const content = data ? (openBody(data) as string) : null;
      return {
        ...fileShape(row),
        playbook: await playbookOf(reader, row.playbookId),
        content,
        ...pick(row, ["size", "checksum"]),
      };
    },
  },
  records: {
    noun: "record",
    listing: RECORDS,
    items: async (reader, ids) => (await recordRows(reader, ids)).map(recordShape),
    async detail(reader, id) {
      const row = only(await recordRows(reader, [id]));
      return { ...recordShape(row), playbook: await playbookOf(reader, row.playbookId), value: row.value };
    },
  },
};

export const RESOURCES = Object.keys(READERS) as Resource[];
