/** A host's facts in one run: those that were gathered, and over them what other modules returned. */
import { and, eq, gt } from "drizzle-orm";
import { openContent, packContent, readBodies, storeBodies, unlessDamaged } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Row, Writer } from "../../engine/store.ts";
import type { Json, JsonObject } from "../../model/codec/json.ts";
import { groupBy, pages, pluck } from "../../model/collections.ts";
import { factsInResult, isGathering, mayGiveFacts } from "../../model/fleet/module-facts.ts";
import { type hosts, replacedFacts, results } from "../../schema/index.ts";
import { readDefinitions, readResults, type WholeResult } from "./stored-results.ts";

const RESULTS_AT_ONCE = 500;

type Host = Row<typeof hosts>;

export interface ReturnedFacts {
  /** The host that they describe. */
  hostId: number;
  started: number;
  gathered: boolean;
  facts: JsonObject;
}

export async function returnedFacts(tx: Writer, all: WholeResult[]): Promise<ReturnedFacts[]> {
  const giving = all.flatMap((result) => {
    const facts = result.status === "ok" && mayGiveFacts(result.task.action) && factsInResult(result.content);
    return facts ? [{ ...result, facts }] : [];
  });
  const delegated = giving.filter(({ delegatedTo }) => delegatedTo?.length);
  const definitions = await readDefinitions(tx, pluck(delegated, "task"));
  return giving.flatMap(({ hostId, delegatedTo, task, started, facts }) => {
    const gathered = isGathering(task.action);
    // Ansible gives the facts to the task's own host, unless the task has `delegate_facts`.
    const owners = delegatedTo?.length && definitions.get(task.id)?.delegatesFacts ? delegatedTo : [hostId];
    const [owner] = owners;
    if (owner === undefined || owners.length > 1 || (gathered && delegatedTo?.length)) return [];
    return [{ hostId: owner, started, gathered, facts }];
  });
}

/** What all the stored results of these hosts returned. */
export async function storedReturnedFacts(tx: Writer, hostIds: number[]): Promise<ReturnedFacts[]> {
  const found: ReturnedFacts[] = [];
  const ofHosts = and(among(tx, results.hostId, hostIds), eq(results.status, "ok"));
  const after = (id: number) => readResults(tx, and(ofHosts, gt(results.id, id)), RESULTS_AT_ONCE);
  if (hostIds.length) for await (const page of pages(after)) found.push(...(await returnedFacts(tx, page)));
  return found;
}

/** By the host's id, in the order in which the tasks ran. */
export const byHost = (returned: ReturnedFacts[]): Map<number, ReturnedFacts[]> =>
  groupBy(
    returned.toSorted((a, b) => a.started - b.started),
    ({ hostId }) => hostId,
  );

export async function storedFacts(tx: Writer, rows: Host[]): Promise<Map<Host, Json | undefined>> {
  const stored = await readBodies(tx, pluck(rows, "factsId"));
  const open = ({ factsId, factsVolatile }: Host) => {
    const data = stored.get(factsId ?? 0);
    return data && unlessDamaged(() => openContent(data, factsVolatile));
  };
  return new Map(rows.map((host) => [host, open(host)]));
}

/** Stores the facts and sets them on the rows, which the caller saves. */
export async function setFacts(tx: Writer, facts: Map<Host, Json>): Promise<void> {
  const packed = new Map([...facts].map(([host, value]) => [host, packContent(value)]));
  await storeBodies(tx, [...packed.values()]);
  const replaced: Row<typeof replacedFacts>[] = [];
  for (const [host, body] of packed) {
    const { playbookId, factsId } = host;
    if (factsId !== null && factsId !== body.id) replaced.push({ playbookId, bodyId: factsId });
    host.factsId = body.id;
    host.factsVolatile = body.volatile;
  }
  await tx.upsert(replacedFacts, replaced, "do nothing");
}
