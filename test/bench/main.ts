/** `npm run bench [-- PART... --results N --rounds N]`. Prints Markdown tables; docs/performance.md has the method. */
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startPostgres } from "../../scripts/postgres.ts";
import { buildIfStale } from "../../scripts/run.ts";
import { CHECKOUT } from "../../scripts/toolbox.ts";
import { memory } from "./memory.ts";
import { hooks, overhead, secrets } from "./overhead.ts";
import { analysis, growth, reading } from "./reading.ts";
import { loadSeeds } from "./seeds.ts";
import { crowd, huge, ingest } from "./writing.ts";

const PARTS = { overhead, secrets, hooks, memory, ingest, reading, analysis, crowd, huge, growth };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { results: { type: "string", default: "1000000" }, rounds: { type: "string", default: "5" } },
});
const parts = positionals.length ? positionals : Object.keys(PARTS);
const unknown = parts.find((part) => !(part in PARTS));
if (unknown) throw new Error(`There is no part "${unknown}". Choose among ${Object.keys(PARTS).join(", ")}.`);

// Histories end when they were made, so they are made again once that is a day ago.
const folder = join(tmpdir(), `playtrail-bench-${process.getuid()}`);
const stamp = join(folder, "end");
if (!existsSync(stamp) || Date.now() - Number(readFileSync(stamp, "utf8")) > 86_400_000) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  writeFileSync(stamp, String(Date.now() - 3_600_000));
}

// Some machines set these. With them Node reads certificates at each start, and Python compiles at each import.
delete process.env.NODE_EXTRA_CA_CERTS;
delete process.env.PYTHONDONTWRITEBYTECODE;

if (!process.env.TEST_PROGRAM) buildIfStale();
const postgres = await startPostgres({ durable: true, keepIn: join(folder, "postgres") });
process.env.TEST_PROGRAM ??= join(CHECKOUT, "dist/playtrail.js");
Object.assign(process.env, { TEST_POSTGRES: postgres.url, TEST_SCRATCH: mkdtempSync(join(folder, "scratch-")) });
try {
  const bench = {
    folder,
    postgres,
    seeds: await loadSeeds(folder),
    end: Number(readFileSync(stamp, "utf8")),
    results: Number(values.results),
    rounds: Number(values.rounds),
  };
  console.log(
    `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.versions.node}`,
  );
  for (const part of parts) await PARTS[part](bench);
  console.error(`\nThe histories are kept in ${folder}.`);
} finally {
  postgres.stop();
  rmSync(process.env.TEST_SCRATCH, { recursive: true, force: true });
}
