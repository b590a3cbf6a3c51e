/** What went into two runs: their source files, the tasks in them, and their hosts' facts. */

import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import { openBody, readBodies } from "../../bodies.ts";
import type { Reader } from "../../engine/store.ts";
import { escapeRegExp } from "../../model/codec/text.ts";
import { byId } from "../../model/collections.ts";
import { factChanges } from "../../model/facts.ts";
import { playbookOf } from "../../model/identity.ts";
import { filesDiffer } from "../why/contrast.ts";
import type { Side } from "./side.ts";

const MAX_EDITS = 2000;
const HOSTS_WITH_FACTS = 50;
const FACTS_PER_HOST = 100;

type Contents = Map<number | null | undefined, string>;

export async function compareFiles(reader: Reader, a: Side, b: Side) {
  const pairs = [...new Set([...a.files.keys(), ...b.files.keys()])]
    .sort()
    .map((path) => ({ path, before: a.files.get(path), after: b.files.get(path) }))
    .filter(({ before, after }) => !before || !after || before.bodyId !== after.bodyId || filesDiffer(before, after));
  const inBoth = pairs.flatMap(({ before, after }) => (before && after ? [before.bodyId, after.bodyId] : []));
  const contents: Contents = new Map(
    [...(await readBodies(reader, inBoth))].map(([id, data]) => [id, String(openBody(data))]),
  );

  const changes = pairs.map(({ path, before, after }) => {
    const [old, now] = [contents.get(before?.bodyId), contents.get(after?.bodyId)];
    const options = { context: 3, maxEditLength: MAX_EDITS, headerOptions: FILE_HEADERS_ONLY };
    const both = before && after && old !== undefined && now !== undefined && old !== now;
    return {
      path,
      // A run records the files that it used, so one that only one run has need not be new or deleted.
      change: before && after ? ("edited" as const) : before ? ("only_in_a" as const) : ("only_in_b" as const),
      before_file_id: before?.id ?? null,
      after_file_id: after?.id ?? null,
      diff: (both && createTwoFilesPatch(`a/${path}`, `b/${path}`, old, now, undefined, undefined, options)) || null,
    };
  });
  return { contents, changes };
}

/** Tasks that only `own` ran: those that the other run's source lacks, and those that it has and did not get to. */
export function splitMissingTasks(own: Side, other: Side, contents: Contents): { missing: number[]; notRun: number[] } {
  const ownFiles = byId([...own.files.values()]);
  const split = { missing: [] as number[], notRun: [] as number[] };
  for (const [key, [task]] of own.tasks) {
    if (other.tasks.has(key)) continue;
    const file = ownFiles.get(task.fileId ?? 0);
    const twin = file && other.files.get(file.relativePath);
    const name = task.role ? task.name.replace(`${task.role} : `, "") : task.name;
    const named = new RegExp(`name:\\s*["']?${escapeRegExp(name.slice(0, 2000))}["']?\\s*(?:[,}#]|$)`, "gm");
    const times = (bodyId?: number | null) => contents.get(bodyId)?.match(named)?.length ?? 0;
    const inSource = twin
      ? twin.bodyId === file.bodyId || (times(file.bodyId) > 0 && times(twin.bodyId) >= times(file.bodyId))
      : other.run.status !== "completed" || (playbookOf(other.run) === playbookOf(own.run) && !contents.size);
    split[inSource ? "notRun" : "missing"].push(task.id);
  }
  return split;
}

export async function compareFacts(reader: Reader, a: Side, b: Side) {
  // Clocks and gauges are kept apart from the body, so equal ids mean equal facts.
  const pairs = [...b.hosts.values()].flatMap(({ name, factsId: after }) => {
    const before = a.hosts.get(name)?.factsId;
    return before && after && before !== after ? [{ name, before, after }] : [];
  });
  const shown = pairs.slice(0, HOSTS_WITH_FACTS);
  const data = await readBodies(
    reader,
    shown.flatMap(({ before, after }) => [before, after]),
  );
  const facts = shown.flatMap(({ name, before, after }) => {
    const [old, now] = [data.get(before), data.get(after)];
    const changes = old && now ? factChanges(openBody(old), openBody(now)) : [];
    return changes.slice(0, FACTS_PER_HOST).map((change) => ({ host: name, ...change }));
  });
  return { facts, hosts_with_other_facts: pairs.length };
}
