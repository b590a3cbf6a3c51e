import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundle } from "../../scripts/bundle.ts";
import { startPostgres } from "../../scripts/postgres.ts";
import { CACHE } from "../../scripts/toolbox.ts";

/** For vitest and Playwright alike: bundles the CLI, starts Postgres, and names both in the environment. */
export default async function setup() {
  const folder = join(CACHE, `bundle-${process.pid}`);
  const scratch = mkdtempSync(join(tmpdir(), "playtrail-test-"));
  const program = await bundle(folder);
  const postgres = await startPostgres({ durable: false });
  Object.assign(process.env, { TEST_PROGRAM: program, TEST_POSTGRES: postgres.url, TEST_SCRATCH: scratch });
  return () => {
    postgres.remove();
    for (const path of [folder, scratch]) rmSync(path, { recursive: true, force: true });
  };
}
