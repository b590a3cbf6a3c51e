import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type BuildOptions, build, type Plugin, transform } from "esbuild";
import { CHECKOUT } from "./toolbox.ts";

/** zod names all its translations, and each command would load them. */
const englishOnly: Plugin = {
  name: "english-only",
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod\/v4\/locales\/index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    })),
};

const OPTIONS = {
  absWorkingDir: CHECKOUT,
  bundle: true,
  platform: "node",
  target: "node20",
  minifySyntax: true,
  external: ["better-sqlite3", "next", "pg"],
  define: { "import.meta.filename": "__filename", "process.env.NODE_ENV": '"production"' },
  plugins: [englishOnly],
  logLevel: "warning",
} satisfies BuildOptions;

/** Each command loads only its own chunks. esbuild splits only ES modules, so they become CommonJS afterwards. */
async function writeChunks(outdir: string): Promise<void> {
  const entryPoints = { main: "cli/main.ts" };
  const { outputFiles } = await build({
    ...OPTIONS,
    entryPoints,
    outdir,
    format: "esm",
    splitting: true,
    write: false,
  });
  for (const { path, text } of outputFiles) {
    // The extension makes a default import of a package mean what it does to Node.
    const options = { format: "cjs", sourcefile: "chunk.mjs", supported: { "dynamic-import": false } } as const;
    writeFileSync(path, (await transform(text, options)).code);
  }
}

/** Lists from a new database, and then from a stand-in for a server, so that both ways are compiled. */
async function compile(program: string): Promise<void> {
  const home = mkdtempSync(join(tmpdir(), "playtrail-build-"));
  const keeper = join(home, "keep-compiled.cjs");
  await build({ ...OPTIONS, entryPoints: ["scripts/keep-compiled.ts"], outfile: keeper, format: "cjs" });
  const page = JSON.stringify({ count: 1, results: [{ id: 1, path: "/site.yml", started: 0, outcomes: {} }] });
  const server = createServer((_request, response) => response.end(page));
  await once(server.listen(0, "127.0.0.1"), "listening");
  for (const url of ["", `http://127.0.0.1:${(server.address() as AddressInfo).port}`]) {
    const args = [keeper, program, "playbook", "list"];
    const env = { PLAYTRAIL_HOME: home, PLAYTRAIL_URL: url } as never;
    // A list that fails, as without SQLite's native module, only leaves less compiled.
    await once(spawn(process.execPath, args, { env, stdio: "ignore" }), "exit");
  }
  server.close();
  rmSync(home, { recursive: true });
}

/** Bundles the CLI and the server into `folder`, and returns the program's path. */
export async function bundle(folder: string): Promise<string> {
  rmSync(folder, { recursive: true, force: true });
  const entryPoints = { playtrail: "cli/launch.ts", "ingest-worker": "app/server/ingest-worker.ts" };
  await build({ ...OPTIONS, entryPoints, outdir: folder, format: "cjs" });
  await writeChunks(folder);
  writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }\n');
  const program = join(folder, "playtrail.js");
  chmodSync(program, 0o755);
  await compile(program);
  return program;
}
