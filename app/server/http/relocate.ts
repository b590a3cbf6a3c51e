/**
 * Next.js fixes the address of its scripts at build time. For a sub-path the server runs a copy with that address
 * changed. This depends on the build's output, so package.json pins Next.js exactly.
 */
import { randomUUID } from "node:crypto";
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { UserError } from "../../../db/model/errors.ts";
import { packagePath } from "../../../db/package.ts";

const HOLDS_ADDRESS = /(client-reference-manifest|turbopack[^/]*)\.js$|\.html$/;
const CONFIG = "next.config.mjs";

function buildFiles(): string[] {
  return readdirSync(packagePath(".next"), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(packagePath(), join(entry.parentPath, entry.name)))
    .filter((path) => !/^\.next\/(cache|dev)\/|\.map$/.test(path));
}

export class RelocatedBuild {
  private readonly folder = join(tmpdir(), `playtrail-ui-${randomUUID()}`);
  private files: string[] | undefined;

  /** `basePath` holds nothing that would need quoting. */
  constructor(private readonly basePath: string) {
    process.once("exit", () => rmSync(this.folder, { recursive: true, force: true }));
  }

  private contentOf(path: string): string | Buffer {
    if (path === CONFIG) {
      const original = JSON.stringify(pathToFileURL(packagePath(CONFIG)));
      return `import config from ${original};\nexport default { ...config, assetPrefix: "${this.basePath}" };\n`;
    }
    const content = readFileSync(packagePath(path));
    return HOLDS_ADDRESS.test(path) ? content.toString().replaceAll('"/_next/', `"${this.basePath}/_next/`) : content;
  }

  /**
   * Returns the folder to run Next.js from. Call it for each request: systems clean their temporary folder of old
   * files, one by one, and Next.js loads a page's files only when it is first asked for.
   */
  ensure(): string {
    const { folder } = this;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // Once it was cleaned away, someone else could make a folder of this name, and have their code run from it.
    const found = lstatSync(folder);
    if (!found.isDirectory() || found.uid !== (process.getuid?.() ?? found.uid)) {
      throw new UserError(`${folder} belongs to another user. Restart Playtrail.`, 503);
    }

    this.files ??= [...buildFiles(), CONFIG];
    for (const path of this.files) {
      const copy = `${folder}/${path}`;
      if (existsSync(copy)) continue;
      mkdirSync(dirname(copy), { recursive: true });
      writeFileSync(copy, this.contentOf(path));
    }
    const modules = join(folder, "node_modules");
    if (!existsSync(modules)) {
      symlinkSync(join(createRequire(import.meta.filename).resolve("next/package.json"), "../.."), modules);
    }
    return folder;
  }
}
