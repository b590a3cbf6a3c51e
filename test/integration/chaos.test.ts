/** Real runs, while their server is killed, restored from a backup and cut off in an order that a seed decides. */
import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { afterEach, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import { asAnnounced, play, project, spoolFolders, startAnsible, steps, storedRuns } from "../support/ansible.ts";
import { ENGINES, psql, scratch, siteMaker } from "../support/site.ts";
import { startWire } from "../support/wire.ts";

const newSite = siteMaker(afterEach);
const SEED = Number(process.env.TEST_SEED ?? 20261220);
const RUNS = 3;
const FAULTS = ["kill", "restore", "disconnect", "backup", "restore", "kill", "disconnect", "restore"];

/** Each stage waits for its file, so that the runs are live during every fault, however fast the machine is. */
const PLAYBOOK = play(
  [...FAULTS, "end"].flatMap((_, stage) => [
    ...steps(2, `Stage ${stage}, step`),
    { name: `Gate ${stage}`, raw: `until [ -e {{ playbook_dir }}/open-${stage} ]; do sleep 0.1; done`, run_once: true },
  ]),
);

/** Both are called while no server runs. */
function backupsOf(site, engine) {
  if (engine === "postgres") {
    const name = site.env.PLAYTRAIL_DB.split("/").at(-1);
    const copy = async (from, to) => {
      await psql(process.env.TEST_POSTGRES, `drop database if exists ${to} with (force)`);
      await psql(process.env.TEST_POSTGRES, `create database ${to} template ${from}`);
    };
    return { take: () => copy(name, `${name}_backup`), restore: () => copy(`${name}_backup`, name) };
  }
  const file = join(site.home, "playtrail.db");
  let backup;
  return {
    async take() {
      backup = join(scratch(), "backup.db");
      expect((await site.cli(["backup", backup])).code).toBe(0);
    },
    async restore() {
      for (const suffix of ["", "-wal", "-shm"]) rmSync(file + suffix, { force: true });
      copyFileSync(backup, file);
    },
  };
}

test.each(ENGINES)(`on %s every result is stored exactly once (seed ${SEED})`, { timeout: 600_000 }, async (engine) => {
  const seed = SEED + ENGINES.indexOf(engine);
  const [faults] = fc.sample(fc.shuffledSubarray(FAULTS, { minLength: FAULTS.length }), { seed, numRuns: 1 });
  const pauses = fc.sample(fc.noBias(fc.nat(900)), { seed, numRuns: FAULTS.length });

  const site = await newSite(engine);
  const backups = backupsOf(site, engine);
  const port = await freePort();
  // The first start makes the database.
  await (await site.serve({ port })).stop();
  await backups.take();
  let server = await site.serve({ port });
  const wire = await startWire(server.url);
  onTestFinished(wire.close);

  const controller = await newSite("sqlite", { PLAYTRAIL_URL: wire.url, PLAYTRAIL_EXIT_WAIT: "120" });
  const folder = project({ "site.yml": PLAYBOOK });
  const open = (stage) => writeFileSync(join(folder, `open-${stage}`), "");
  onTestFinished(() => [...FAULTS, "end"].forEach((_, stage) => void open(stage)));
  const runs = Array.from({ length: RUNS }, () => startAnsible(controller, folder, ["ansible-playbook", "site.yml"]));

  for (const [stage, fault] of faults.entries()) {
    // The server has acknowledged something new, which a restore takes from it.
    const reached = async () => (await server.get(`tasks?name=Gate ${stage}`)).count;
    await expect.poll(reached, { timeout: 120_000 }).toBeGreaterThan(0);
    open(stage);
    await setTimeout(pauses[stage]);
    if (fault === "disconnect") {
      wire.silence();
      await setTimeout(1000);
      wire.reset();
      continue;
    }
    await server.stop("SIGKILL");
    if (fault === "backup") await backups.take();
    if (fault === "restore") await backups.restore();
    server = await site.serve({ port });
  }
  open(FAULTS.length);

  const done = await Promise.all(runs.map((run) => run.done));
  expect(done.map(({ code }) => code)).toEqual(Array(RUNS).fill(0));
  await expect.poll(() => spoolFolders(controller)).toEqual([]);
  const stored = await storedRuns(await site.store());
  expect(stored.map(({ run }) => [run.status, run.missingEvents])).toEqual(Array(RUNS).fill(["completed", 0]));
  expect(done[0].announced).toHaveLength((FAULTS.length + 1) * 5);
  for (const run of stored) expect(asAnnounced(run)).toEqual(done[0].announced);
});
