/** Next.js fixes the address of its scripts at build time. For a sub-path the server runs a copy with that address changed. */
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../db/package.ts";

const HOLDS_ADDRESS = /(client-reference-manifest|turbopack[^/]*)\.js$|\.html$/;

/** Returns the folder to run Next.js from. `basePath` holds nothing that would need quoting. */
export function relocatedBuild(basePath: string): string {
  const folder = mkdtempSync(join(tmpdir(), "playtrail-ui-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const [source, build] = [packagePath(".next"), join(folder, ".next")];
  for (const name of readdirSync(source, { recursive: true, withFileTypes: true })) {
    const path = join(name.parentPath, name.name).slice(source.length + 1);
    if (!name.isFile() || /^(cache|dev)\/|\.map$/.test(path)) continue;
    cpSync(join(source, path), join(build, path));
    if (!HOLDS_ADDRESS.test(path)) continue;
    // The installed files may be read-only, and the copy has their mode.
    rmSync(join(build, path));
    writeFileSync(
      join(build, path),
      readFileSync(join(source, path), "utf8").replaceAll('"/_next/', `"${basePath}/_next/`),
    );
  }
  symlinkSync(
    join(createRequire(import.meta.filename).resolve("next/package.json"), "../.."),
    join(folder, "node_modules"),
  );
  const config = JSON.stringify(pathToFileURL(packagePath("next.config.mjs")));
  writeFileSync(
    join(folder, "next.config.mjs"),
    `import config from ${config};\nexport default { ...config, assetPrefix: "${basePath}" };\n`,
  );
  return folder;
}
