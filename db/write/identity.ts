/** Gives runs their project and environment, and keeps the keys that follow from them. */
import { and, desc, eq, isNotNull, isNull, ne, type SQL, sql } from "drizzle-orm";
import { prepared } from "../engine/prepared.ts";
import { among } from "../engine/sql.ts";
import type { Reader, Row, Writer } from "../engine/store.ts";
import { byId, pluck } from "../model/collections.ts";
import {
  derivedIdentity,
  historyKeyOf,
  hostKeyOf,
  IDENTITY_KINDS,
  type Identity,
  type IdentityKind,
  inventoryOf,
  isStrayCommand,
  templateInTitle,
} from "../model/identity.ts";
import { keyOf } from "../model/key.ts";
import { hosts, latestHosts, playbooks, renames } from "../schema/index.ts";
import { rebuildFactSources } from "./fleet/fact-sources.ts";
import { repairLatestHosts } from "./latest-hosts.ts";
import { pagesOfRuns } from "./run-pages.ts";

type Run = Row<typeof playbooks>;

/** Whether the sender of a run may record into this project. It learns nothing from the others, and takes nothing. */
export type MayUse = (project: string) => boolean;

const RECENT_RUNS = 200;

export const renameKeyOf = (kind: IdentityKind, name: string): number => keyOf(kind, name);

const storedRenames = prepared((reader, keys) =>
  reader.db
    .select()
    .from(renames)
    .where(among(reader, renames.key, keys)),
);

/** The names as an admin has renamed them, so that new runs follow. */
export async function renamed(reader: Reader, identity: Identity): Promise<Identity> {
  const keys = IDENTITY_KINDS.map((kind) => renameKeyOf(kind, identity[kind]));
  const found = await storedRenames(reader, keys);
  const nameOf = (kind: IdentityKind) => found.find((row) => row.kind === kind)?.newName ?? identity[kind];
  return { project: nameOf("project"), environment: nameOf("environment") };
}

/**
 * Moves the hosts of these runs into their runs' environments. Returns the keys that they had and have, and those of
 * the hosts whose runs are `inOtherProject` now.
 */
async function rekeyHosts(tx: Writer, runs: Run[], inOtherProject: (runId: number) => boolean): Promise<number[]> {
  const runOf = byId(runs);
  const rows = await tx.db
    .select({ id: hosts.id, key: hosts.key, name: hosts.name, playbookId: hosts.playbookId })
    .from(hosts)
    .where(among(tx, hosts.playbookId, runOf.keys()));
  const moved = rows
    .map((row) => ({
      id: row.id,
      old: row.key,
      key: hostKeyOf(runOf.get(row.playbookId)?.environment ?? "", row.name),
    }))
    .filter(({ old, key }) => old !== key);
  await tx.save(hosts, moved as object[] as Row<typeof hosts>[], ["key"]);
  const reassigned = rows.filter(({ playbookId }) => inOtherProject(playbookId));
  return [...moved.flatMap(({ old, key }) => [old, key]), ...pluck(reassigned, "key")];
}

/** A host that was retired stays so under its new key. */
async function repairAfterMove(tx: Writer, keys: Iterable<number>): Promise<void> {
  const distinct = [...new Set(keys)];
  if (!distinct.length) return;
  const retired = await tx.db
    .select()
    .from(latestHosts)
    .where(and(among(tx, latestHosts.key, distinct), isNotNull(latestHosts.retired)));
  await repairLatestHosts(tx, distinct);
  await rebuildFactSources(tx, distinct);
  if (!retired.length) return;
  await tx.db
    .update(latestHosts)
    .set({ retired: Date.now() })
    .where(among(tx, latestHosts.hostId, pluck(retired, "hostId")));
}

/** Changes the runs among `where`, and their keys and those of their hosts with them. Returns their number. */
export async function reassign(
  tx: Writer,
  where: SQL | undefined,
  change: (run: Run) => Partial<Run>,
): Promise<number> {
  const hostKeys = new Set<number>();
  let count = 0;
  for await (const page of pagesOfRuns(tx, where)) {
    const runs = page.map((run) => ({ ...run, ...change(run), revision: run.revision + 1 }));
    for (const run of runs) run.historyKey = historyKeyOf(run);
    await tx.save(playbooks, runs, ["project", "environment", "template", "templateId", "historyKey", "revision"]);
    const moved = new Set(runs.flatMap(({ id, project }, at) => (project === page[at]?.project ? [] : [id])));
    for (const key of await rekeyHosts(tx, runs, (id) => moved.has(id))) hostKeys.add(key);
    count += runs.length;
  }
  await repairAfterMove(tx, hostKeys);
  return count;
}

/** Derives the identity of runs, oldest first. A stray command takes the name that an earlier run gave its inventory. */
function deriver(): (run: Run) => Identity {
  const environments = new Map<string, string>();
  return (run) => {
    const identity = derivedIdentity(run);
    const inventory = JSON.stringify(inventoryOf(run));
    if (isStrayCommand(run)) return { ...identity, environment: environments.get(inventory) ?? identity.environment };
    environments.set(inventory, identity.environment);
    return identity;
  };
}

async function derive(reader: Reader, run: Run, mayUse: MayUse): Promise<Identity> {
  if (!isStrayCommand(run)) return derivedIdentity(run);
  const recent = await reader.db.select().from(playbooks).orderBy(desc(playbooks.id)).limit(RECENT_RUNS);
  const next = deriver();
  for (const earlier of recent.reverse()) if (mayUse(earlier.project)) next(earlier);
  return next(run);
}

/** Runs that were stored before runs had an identity. */
export async function identifyStoredRuns(tx: Writer): Promise<void> {
  const next = deriver();
  await reassign(tx, undefined, (run) => ({ ...next(run), template: templateInTitle(run) }));
}

/** An older callback gave neither a job template's id nor an inventory's name. Its runs join the first that does. */
async function adoptOlderJobs(tx: Writer, run: Run, mayUse: MayUse): Promise<void> {
  const before = { ...run, ...(await renamed(tx, derivedIdentity(run))), templateId: null };
  if (!mayUse(before.project)) return;
  const older = and(
    eq(playbooks.historyKey, historyKeyOf(before)),
    isNull(playbooks.templateId),
    ne(playbooks.id, run.id),
    sql`${playbooks.status} <> 'running'`,
  );
  const { project, environment, templateId } = run;
  await reassign(tx, older, () => ({ project, environment, templateId }));
}

/**
 * Call when a run's details have changed. `given` is what its events name outright, and `before` is the run as it was,
 * or undefined for a new one. Its arguments, and so its inventory, arrive after its start.
 */
export async function identifyRun(
  tx: Writer,
  run: Run,
  given: Partial<Identity>,
  before: Run | undefined,
  mayUse: MayUse,
): Promise<void> {
  run.template ??= templateInTitle(run);
  const derived = await derive(tx, run, mayUse);
  const earlier = before && (await renamed(tx, derivedIdentity(before)));
  const wanted = await renamed(tx, { ...derived, ...given });
  for (const kind of IDENTITY_KINDS) {
    // A name that was given earlier, by the run or by an admin, stays.
    if (given[kind] !== undefined || !earlier || earlier[kind] === run[kind]) run[kind] = wanted[kind];
  }
  run.historyKey = historyKeyOf(run);
  if (before && run.hosts && IDENTITY_KINDS.some((kind) => before[kind] !== run[kind])) {
    // The repair reads the run's project from its row.
    await tx.save(playbooks, [run], ["project"]);
    await repairAfterMove(tx, await rekeyHosts(tx, [run], () => before.project !== run.project));
  }
  // Semaphore names no template, so only an inventory in the repository tells which runs belong together.
  const hasOlderJobs =
    run.templateId !== null ||
    (run.ciSystem === "Semaphore" && derived.environment !== "" && derived.environment !== run.environment);
  if (hasOlderJobs && run.status === "running") await adoptOlderJobs(tx, run, mayUse);
}
