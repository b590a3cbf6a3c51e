/** Keeps the table of changes. */
import { and, eq, gt, type SQL } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { NewRow, Row, Writer } from "../../engine/store.ts";
import { isObject, type JsonObject } from "../../model/codec/json.ts";
import { byId, pages, pick, pluck } from "../../model/collections.ts";
import { loopItems } from "../../model/content.ts";
import { readArguments } from "../../model/fleet/task-definition.ts";
import { changesHosts, loopVariableOf, touchedBy } from "../../model/fleet/touched.ts";
import { changes, hosts, playbooks, results } from "../../schema/index.ts";
import { readDefinitions, readResults, type WholeResult } from "./stored-results.ts";

const RESULTS_AT_ONCE = 500;

type Run = Pick<Row<typeof playbooks>, "id" | "kind" | "arguments">;

interface Part {
  item: number | null;
  content: JsonObject;
}

/** The loop items that changed something, or else the result as a whole. */
function changedParts({ content, items }: WholeResult): Part[] {
  const parts = (loopItems(content, items !== null) ?? []).map((part, item) => ({ item, content: part }));
  const changed = parts.filter((part) => part.content.changed);
  return changed.length ? changed : [{ item: null, content: isObject(content) ? content : {} }];
}

/** A result lists its delegates, but not which item had which. Mostly the item is the delegate's name. */
function placeOf(result: WholeResult, { content, item }: Part, names: Map<number, string>): number {
  const delegates = result.delegatedTo ?? [];
  if (delegates.length < 2) return delegates[0] ?? result.hostId;
  const named = delegates.find((id) => names.get(id) === content[loopVariableOf(content)]);
  return named ?? (delegates.length === result.items ? delegates[item ?? 0] : undefined) ?? result.hostId;
}

async function namesOfDelegates(tx: Writer, changed: WholeResult[]): Promise<Map<number, string>> {
  const ids = changed.flatMap(({ delegatedTo }) => (delegatedTo && delegatedTo.length > 1 ? delegatedTo : []));
  if (!ids.length) return new Map();
  const rows = await tx.db
    .select({ id: hosts.id, name: hosts.name })
    .from(hosts)
    .where(among(tx, hosts.id, ids));
  return new Map(rows.map(({ id, name }) => [id, name]));
}

/** An ad-hoc command has no source file. Its arguments are among the run's. */
function adHocArguments(run: Run | undefined): JsonObject {
  return run?.kind === "adhoc" && isObject(run.arguments) ? readArguments(run.arguments.module_args) : {};
}

/** For results that have no changes stored. Those of check runs are stored too, since a run's mode can be edited. */
export async function recordChanges(tx: Writer, runs: Run[], all: WholeResult[]): Promise<void> {
  const changed = all.filter((result) => result.changed && changesHosts(result.task.action));
  if (!changed.length) return;
  const definitions = await readDefinitions(tx, pluck(changed, "task"));
  const runOf = byId(runs);
  const names = await namesOfDelegates(tx, changed);

  const rows: NewRow<typeof changes>[] = [];
  for (const result of changed) {
    const { id: resultId, playbookId, started, task } = result;
    const definition = definitions.get(task.id);
    if (definition?.onlyChecks) continue;
    const written = definition?.arguments ?? adHocArguments(runOf.get(playbookId));
    for (const part of changedParts(result)) {
      const hostId = placeOf(result, part, names);
      for (const touched of touchedBy(task.action, part.content, written, result.host)) {
        rows.push({ playbookId, resultId, hostId, started, item: part.item, ...touched });
      }
    }
  }
  await tx.insert(changes, rows);
}

export async function deleteChanges(tx: Writer, resultIds: number[]): Promise<void> {
  if (resultIds.length) await tx.db.delete(changes).where(among(tx, changes.resultId, resultIds));
}

/** Derives the changes of the stored results among `where` anew. */
export async function rebuildChanges(tx: Writer, where?: SQL): Promise<void> {
  const after = (id: number) =>
    readResults(tx, and(where, eq(results.changed, true), gt(results.id, id)), RESULTS_AT_ONCE);
  for await (const page of pages(after)) {
    await deleteChanges(tx, pluck(page, "id"));
    const runs = await tx.db
      .select(pick(playbooks, ["id", "kind", "arguments"]))
      .from(playbooks)
      .where(among(tx, playbooks.id, new Set(pluck(page, "playbookId"))));
    await recordChanges(tx, runs, page);
  }
}
