/** `npm run bench [-- PART... --results N --rounds N --engine NAME --scale SHARE]`. Prints Markdown tables; docs/performance.md has the method. */
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startPostgres } from "../../scripts/postgres.ts";
import { buildIfStale } from "../../scripts/run.ts";
import { CHECKOUT } from "../../scripts/toolbox.ts";
import { ENGINES } from "../support/site.ts";
import { browser } from "./browser.ts";
import { flood, live } from "./controllers.ts";
import { fleet } from "./fleet-pages.ts";
import { huge } from "./huge.ts";
import { idle } from "./idle.ts";
import { linear } from "./linear.ts";
import { say } from "./measure.ts";
import { memory } from "./memory.ts";
import { ara, hooks, overhead, secrets } from "./overhead.ts";
import { pull } from "./pull.ts";
import { readability } from "./readability.ts";
import { analysis, growth, reading } from "./reading.ts";
import { loadSeeds } from "./seeds.ts";
import { why } from "./why.ts";
import { ingest } from "./writing.ts";

const PARTS = {
  overhead,
  secrets,
  ara,
  hooks,
  readability,
  memory,
  ingest,
  reading,
  analysis,
  why,
  fleet,
  live,
  flood,
  pull,
  huge,
  idle,
  browser,
  linear,
  growth,
};
/** The server's headline figures in 20 minutes, on a shorter history. */
const QUICK = ["live", "pull", "ingest", "reading", "browser", "idle", "linear", "analysis"];
const QUICK_RESULTS = 100_000;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    results: { type: "string" },
    rounds: { type: "string", default: "5" },
    engine: { type: "string" },
    scale: { type: "string", default: "1" },
  },
});
const quick = positionals.includes("quick");
const named = positionals.filter((part) => part !== "quick");
const parts = named.length ? named : quick ? QUICK : Object.keys(PARTS);

function refuse(cause: string): never {
  console.error(cause);
  process.exit(2);
}

const unknown = parts.find((part) => !(part in PARTS));
if (unknown) refuse(`There is no part "${unknown}". Choose among quick, ${Object.keys(PARTS).join(", ")}.`);
const engines = ENGINES.filter((engine) => engine === (values.engine ?? engine));
if (!engines.length) refuse(`--engine must be ${ENGINES.join(" or ")}.`);
const [results, rounds, scale] = [values.results ?? (quick ? QUICK_RESULTS : 1e6), values.rounds, values.scale].map(
  Number,
);
if (![results, rounds, scale].every((value) => value > 0)) refuse("--results, --rounds and --scale must be above 0.");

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
    results,
    rounds,
    engines,
    quick,
    scale,
  };
  console.log(
    `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.versions.node}`,
  );
  for (const part of parts) {
    const started = Date.now();
    try {
      await PARTS[part](bench);
      say(`The part "${part}" took ${Math.round((Date.now() - started) / 1000)} s.`);
    } catch (error) {
      console.log(`\nThe part "${part}" failed: ${error.stack}`);
      process.exitCode = 1;
    }
  }
  console.error(`\nThe histories are kept in ${folder}.`);
} finally {
  postgres.stop();
  rmSync(process.env.TEST_SCRATCH, { recursive: true, force: true });
}
// A part that failed may have left a timer or a connection.
process.exit();
