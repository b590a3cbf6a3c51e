import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { CHECKOUT } from "./toolbox.ts";

// Bundled CommonJS packages call `require`, which an ES module does not have.
const BANNER = `#!/usr/bin/env node
import { createRequire as createBundleRequire } from "node:module";
const require = createBundleRequire(import.meta.url);`;

/** zod imports all its translations, and each command would load them. */
const englishOnly: Plugin = {
  name: "english-only",
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod\/v4\/locales\/index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    })),
};

/** Bundles the CLI and the server into `folder`, and returns the program's path. Each command loads only its chunks. */
export async function bundle(folder: string): Promise<string> {
  rmSync(folder, { recursive: true, force: true });
  await build({
    absWorkingDir: CHECKOUT,
    entryPoints: { playtrail: "cli/main.ts", "ingest-worker": "app/server/ingest-worker.ts" },
    outdir: folder,
    bundle: true,
    splitting: true,
    // Less text starts faster. Names stay, for stack traces.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    format: "esm",
    platform: "node",
    target: "node20",
    external: ["better-sqlite3", "next", "pg"],
    define: { "process.env.NODE_ENV": '"production"' },
    banner: { js: BANNER },
    plugins: [englishOnly],
    logLevel: "warning",
  });
  const program = join(folder, "playtrail.js");
  chmodSync(program, 0o755);
  return program;
}
