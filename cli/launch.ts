#!/usr/bin/env node
/**
 * The installed program. It loads the bundle's chunks itself, because Node's module loaders and compiling take longer
 * than most commands do. The build leaves V8's compiled form of the chunks beside them.
 */
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

// V8 checks only its own version, and two builds of one version need not agree.
const node = [process.version, process.platform, process.arch, statSync(process.execPath).size].join("-");

export const chunks = new Map<string, { script: Script; cacheFile: string; exports: unknown }>();

function load(name: string): unknown {
  if (!name.startsWith("./")) return require(name);
  const known = chunks.get(name);
  if (known) return known.exports;
  const [filename, cacheFile] = [join(__dirname, name), join(__dirname, node, `${name}.cache`)];
  const script = new Script(`(function (module, require, __filename) {${readFileSync(filename, "utf8")}\n})`, {
    filename,
    cachedData: existsSync(cacheFile) ? readFileSync(cacheFile) : undefined,
  });
  const chunk = { script, cacheFile, exports: {} };
  chunks.set(name, chunk);
  script.runInThisContext()(chunk, load, filename);
  return chunk.exports;
}

load("./main.js");
