#!/usr/bin/env node
/** The installed program. It runs the bundle from V8's compiled form of it, if the build has left one for this Node. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

// V8 checks only its own version, and two builds of one version need not agree.
const node = [process.version, process.platform, process.arch, statSync(process.execPath).size].join("-");
export const cacheFile = join(__dirname, `main.${node}.cache`);

const filename = join(__dirname, "main.js");
export const script = new Script(`(function (require, __filename) {${readFileSync(filename, "utf8")}\n})`, {
  filename,
  cachedData: existsSync(cacheFile) ? readFileSync(cacheFile) : undefined,
});
script.runInThisContext()(require, filename);
