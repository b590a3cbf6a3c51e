/** The value in result contents, inputs, retries, facts and files. */

import { hash } from "node:crypto";
import { and, eq, gt, isNotNull, type SQL, sql } from "drizzle-orm";
import { BODY_USES, isSearchable, packStable, packWhole, storeBodies } from "../../bodies.ts";
import type { Writer } from "../../engine/store.ts";
import { compress, decompress } from "../../model/codec/compress.ts";
import { type Json, parseJson, stringifyJson } from "../../model/codec/json.ts";
import { pages } from "../../model/collections.ts";
import { errorKey } from "../../model/error-pattern.ts";
import { bodies, files, hosts, replacedFacts, results } from "../../schema/index.ts";
import { dropUnusedBodies } from "../delete.ts";
import { dropFactSources, rebuildFactSources } from "../fleet/fact-sources.ts";
import type { Scrubbing } from "./scrubbing.ts";

/** The stored value without the secret, or undefined when it does not hold it. */
function cleaned({ eraser }: Scrubbing, text: string): Json | undefined {
  if (!eraser.mayBeIn(text)) return undefined;
  const value = parseJson(text);
  const clean = eraser.erase(value);
  return clean === value ? undefined : clean;
}

/** The notes of a replaced body, but not where the run has one of the clean body already. */
const replacedOnce = (id: number, cleanId: number): SQL =>
  sql`body_id = ${id} and playbook_id not in (select playbook_id from ${replacedFacts} where body_id = ${cleanId})`;

/** The hashes that were made from the old text go with it. */
async function replaceBody(tx: Writer, id: number, clean: Json, searchable: boolean): Promise<void> {
  const body = searchable ? packStable(clean) : packWhole(clean);
  await storeBodies(tx, [body]);
  const failures = await tx.db
    .select({ id: results.id, host: hosts.name })
    .from(results)
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .where(and(eq(results.bodyId, id), isNotNull(results.errorKey)));
  for (const failure of failures) {
    await tx.db
      .update(results)
      .set({ errorKey: errorKey(clean, failure.host) })
      .where(eq(results.id, failure.id));
  }
  if (typeof clean === "string")
    await tx.db
      .update(files)
      .set({ sha1: hash("sha1", clean) })
      .where(eq(files.bodyId, id));
  const scrubbedFacts = await dropFactSources(tx, eq(hosts.factsId, id));
  await tx.db.update(replacedFacts).set({ bodyId: body.id }).where(replacedOnce(id, body.id));
  for (const { table, field, column } of BODY_USES)
    await tx.db
      .update(table)
      .set({ [field]: body.id })
      .where(eq(column, id));
  await rebuildFactSources(tx, scrubbedFacts);
  await dropUnusedBodies(tx, [id]);
}

export async function scrubBodies(scrubbing: Scrubbing): Promise<void> {
  const { store } = scrubbing;
  const after = (id: number) => store.db.select().from(bodies).where(gt(bodies.id, id)).orderBy(bodies.id).limit(200);
  for await (const page of pages(after)) {
    for (const body of page) {
      const text = decompress(body.data);
      const clean = cleaned(scrubbing, text);
      if (clean === undefined) continue;
      for (const { resource, table, column } of BODY_USES) {
        const users = await store.db
          .select({ id: table.id, run: table.playbookId })
          .from(table)
          .where(eq(column, body.id));
        for (const { id, run } of users) scrubbing.found(resource, resource === "playbooks" ? run : id, run);
      }
      if (!scrubbing.confirm) continue;
      await store.write((tx) => replaceBody(tx, body.id, clean, isSearchable(body.hash, text)), { exclusive: true });
    }
  }
}

/** The values that are kept beside a body, on the result or the host. */
export async function scrubVolatile(scrubbing: Scrubbing): Promise<void> {
  const { store } = scrubbing;
  const places = [
    ["results", results, "volatile", results.volatile],
    ["hosts", hosts, "factsVolatile", hosts.factsVolatile],
  ] as const;
  for (const [kind, table, field, column] of places) {
    const after = (id: number) =>
      store.db
        .select({ id: table.id, run: table.playbookId, data: column })
        .from(table)
        .where(and(gt(table.id, id), isNotNull(column)))
        .orderBy(table.id)
        .limit(5000);
    for await (const page of pages(after)) {
      for (const { id, run, data } of page) {
        const clean = data ? cleaned(scrubbing, decompress(data)) : undefined;
        if (clean === undefined) continue;
        scrubbing.found(kind, id, run);
        const changes = { [field]: compress(stringifyJson(clean)) };
        if (scrubbing.confirm) await store.write((tx) => tx.db.update(table).set(changes).where(eq(table.id, id)));
      }
    }
  }
}
