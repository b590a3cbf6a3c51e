/** The check of the local database in `playtrail doctor`. */
import { databaseExists, openStore } from "../../db/engine/open.ts";
import type { Store } from "../../db/engine/store.ts";
import { fileDamage } from "../../db/engine/upkeep.ts";
import { messageOf } from "../../db/model/errors.ts";
import { damagedRuns } from "../../db/read/damage.ts";
import type { Finding } from "../recorder/checks.ts";

const RUNS_NAMED = 20;

async function* problemsOf(store: Store, quick: boolean): AsyncGenerator<string> {
  const { address, warnings } = store.driver;
  yield* warnings.map((warning) => `${address}: ${warning}`);
  yield* await store.driver.checkHealth().then(
    () => [],
    (error) => [messageOf(error)],
  );
  if (quick) return;

  const rescue = "Restore a backup, or save the sound runs with `playtrail export`.";
  const [damage] = await fileDamage(store);
  if (damage) yield `${address} is damaged: ${damage}. ${rescue}`;
  const runs = [...(await damagedRuns(store))].sort(([a], [b]) => a - b);
  for (const [id, cause] of runs.slice(0, RUNS_NAMED)) {
    yield `Playbook ${id} in ${address} is damaged: ${cause}. \`playtrail playbook delete ${id}\` removes it.`;
  }
  if (runs.length > RUNS_NAMED) yield `${runs.length - RUNS_NAMED} more runs are damaged. ${rescue}`;
}

export async function checkDatabase({ quick = false }): Promise<Finding[]> {
  const finding = (ok: boolean, detail: string): Finding => ({ check: "database", ok, detail });
  const problems: Finding[] = [];
  let store: Store | undefined;
  try {
    if (!databaseExists()) return [finding(true, "There is none on this machine")];
    store = await openStore();
    for await (const problem of problemsOf(store, quick)) problems.push(finding(false, problem));
  } catch (error) {
    problems.push(finding(false, messageOf(error)));
  } finally {
    await store?.close();
  }
  if (problems.length) return problems;
  return [finding(true, `${store?.driver.address} takes runs${quick ? "" : ", and all that it holds can be read"}`)];
}
