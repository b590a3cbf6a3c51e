import { spawnSync } from "node:child_process";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { CHECKOUT } from "./toolbox.ts";

/** zod names all its translations, and each command would load them. */
const englishOnly: Plugin = {
  name: "english-only",
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod\/v4\/locales\/index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    })),
};

/** cli-table3 measures each cell several times, and string-width searches all of them for emoji. */
const quickWidths: Plugin = {
  name: "quick-widths",
  setup(bundler) {
    bundler.onResolve({ filter: /^string-width$/ }, ({ importer }) =>
      importer.includes("/cli-table3/") ? { path: "widths", namespace: "quick" } : undefined,
    );
    bundler.onLoad({ filter: /^widths$/, namespace: "quick" }, () => ({
      contents: 'module.exports = require("./cli/output/width.ts").widthOf;',
      resolveDir: CHECKOUT,
    }));
  },
};

/** Runs a list once and keeps what V8 has compiled by then, for cli/launch.ts. */
function compile(program: string): void {
  const home = mkdtempSync(join(tmpdir(), "playtrail-build-"));
  writeFileSync(
    join(home, "keep.cjs"),
    `const { script, cacheFile } = require(${JSON.stringify(program)});
    process.on("exit", () => require("node:fs").writeFileSync(cacheFile, script.createCachedData()));`,
  );
  const env = { PLAYTRAIL_HOME: home } as never;
  // Without SQLite's native module the list fails, and less is kept.
  spawnSync(process.execPath, [join(home, "keep.cjs"), "playbook", "list", "--print-empty"], { env });
  rmSync(home, { recursive: true });
}

/** Bundles the CLI and the server into `folder`, and returns the program's path. */
export async function bundle(folder: string): Promise<string> {
  rmSync(folder, { recursive: true, force: true });
  await build({
    absWorkingDir: CHECKOUT,
    entryPoints: { playtrail: "cli/launch.ts", main: "cli/main.ts", "ingest-worker": "app/server/ingest-worker.ts" },
    outdir: folder,
    bundle: true,
    // Node starts sooner without its ES module loader. What a command imports late still runs only then.
    format: "cjs",
    supported: { "dynamic-import": false },
    platform: "node",
    target: "node20",
    minifySyntax: true,
    legalComments: "external",
    external: ["better-sqlite3", "next", "pg"],
    define: { "import.meta.filename": "__filename", "process.env.NODE_ENV": '"production"' },
    plugins: [englishOnly, quickWidths],
    logLevel: "warning",
  });
  writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }\n');
  const program = join(folder, "playtrail.js");
  chmodSync(program, 0o755);
  compile(program);
  return program;
}
