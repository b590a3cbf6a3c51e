/** Tells the machines of an `ansible-pull` playbook apart. */
import { and, eq, type SQL } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import type { Reader, Row, Writer } from "../../engine/store.ts";
import { byId, pluck } from "../../model/collections.ts";
import { keyOf } from "../../model/key.ts";
import { OWN_HOST_NAME } from "../../read/fleet/machines.ts";
import { playbooks } from "../../schema/index.ts";
import { pagesOfRuns } from "../run-pages.ts";

type Run = Row<typeof playbooks>;

/** Sets `machineKey` on the rows, which the caller saves. */
export async function identifyMachines(reader: Reader, runs: Run[]): Promise<void> {
  const named = await reader.db
    .select({ id: playbooks.id, name: OWN_HOST_NAME })
    .from(playbooks)
    .where(among(reader, playbooks.id, pluck(runs, "id")));
  const hostOf = byId(named);
  for (const run of runs) run.machineKey = keyOf(hostOf.get(run.id)?.name ?? run.controller);
}

/** For stored runs: those with these ids, or all. */
export async function identifyStoredMachines(tx: Writer, ids?: number[]): Promise<void> {
  const where: SQL | undefined = and(eq(playbooks.kind, "pull"), ids && among(tx, playbooks.id, ids));
  for await (const runs of pagesOfRuns(tx, where)) {
    await identifyMachines(tx, runs);
    await tx.save(playbooks, runs, ["machineKey"]);
  }
}
