import { chmodSync, rmSync } from "node:fs";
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

/** Bundles the CLI and the server into `folder`, and returns the program's path. */
export async function bundle(folder: string): Promise<string> {
  rmSync(folder, { recursive: true, force: true });
  await build({
    absWorkingDir: CHECKOUT,
    entryPoints: { playtrail: "cli/main.ts", "ingest-worker": "app/server/ingest-worker.ts" },
    outdir: folder,
    bundle: true,
    // Each command loads only its own chunks.
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    minifySyntax: true,
    external: ["better-sqlite3", "next", "pg"],
    // Bundled CommonJS packages require Node's own modules.
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
    plugins: [englishOnly],
    logLevel: "warning",
  });
  const program = join(folder, "playtrail.js");
  chmodSync(program, 0o755);
  return program;
}
